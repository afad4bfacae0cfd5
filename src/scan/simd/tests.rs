//! Every operation of every back end against its definition.

use super::{ByteSet, Kernel, Keys, Simd};
use crate::Backend;

impl Keys for Vec<u64> {
    fn next_key(&mut self) -> Option<u64> {
        self.pop()
    }
}

struct Operations([u8; 64], u64);

impl Kernel for Operations {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        let Self(bytes, mask) = self;
        let expected = |test: &dyn Fn(u8) -> bool| {
            (0..64).filter(|&at| test(bytes[at])).fold(0u64, |mask, at| mask | 1 << at)
        };
        let block = simd.load(&bytes);
        for byte in 1..=255 {
            assert_eq!(simd.equal(block, byte), expected(&|b| b == byte));
            assert_eq!(simd.below(block, byte), expected(&|b| b < byte));
            assert_eq!(simd.equal(simd.fold_case(block), byte), expected(&|b| b | 0x20 == byte));
        }
        for set in [*b" \t\n\r", *b"{},:"] {
            assert_eq!(simd.among(block, ByteSet::new(set)), expected(&|b| set.contains(&b)));
        }
        let key = |at: usize| u64::from(bytes[at]) << 56 | at as u64;
        let mut keys: Vec<u64> = (0..usize::from(bytes[63] % 24)).map(key).collect();
        let mut sorted = [0; 24];
        let (count, has_ties) = simd.sort_keys(&mut keys.clone(), &mut sorted);
        keys.sort();
        assert_eq!(sorted[..count], keys);
        assert_eq!(has_ties, keys.windows(2).any(|pair| pair[0] >> 56 == pair[1] >> 56));

        // The slot after the 64 that may be written must keep its value.
        let (mut kept, mut offsets) = ([7u8; 65], [7u32; 65]);
        // SAFETY: both arrays have room for 64 items.
        unsafe {
            simd.compress(&bytes, mask, kept.as_mut_ptr());
            simd.write_offsets(mask, 1000, offsets.as_mut_ptr());
        }
        for (nth, place) in (0..64).filter(|place| mask >> place & 1 == 1).enumerate() {
            assert_eq!((kept[nth], offsets[nth]), (bytes[place], 1000 + place as u32));
        }
        assert_eq!((kept[64], offsets[64]), (7, 7));
    }
}

#[test]
fn operations_match_their_definitions() {
    let mut state = 1u64;
    let mut random = move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        state ^ state >> 32
    };
    for round in 0..200 {
        let bytes = std::array::from_fn(|_| random() as u8);
        let mask = [0, u64::MAX, random(), random() & random() & random()][round % 4];
        for backend in Backend::available() {
            backend.run(Operations(bytes, mask));
        }
    }
}
