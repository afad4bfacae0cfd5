//! Every operation of every back end against its definition.

#[cfg(unix)]
#[allow(dead_code)]
#[path = "../../../tests/support/guarded.rs"]
mod guarded;

use super::{ByteSet, Compare, Fours, Groups, MOST_FOURS, Simd, group};
use crate::scan::backend::{Backend, Kernel};
use crate::scan::bits::{Bits, LARGEST_GROUP};
use crate::scan::column::Column;

struct Operations {
    blocks: [[u8; 64]; LARGEST_GROUP],
    mask: u64,
}

/// The bits of a mask as one `bool` each.
fn places<B: Bits>(mask: B) -> Vec<bool> {
    let blocks = mask.to_blocks();
    (0..64 * B::BLOCKS).map(|at| blocks[at / 64] >> (at % 64) & 1 == 1).collect()
}

fn check_tests<G: Groups>(simd: G, blocks: &[[u8; 64]]) {
    let bytes = simd.load_group(group::<G::Mask>(blocks));
    let check = |mask: G::Mask, test: &dyn Fn(u8) -> bool| {
        let expected: Vec<bool> =
            blocks[..G::Mask::BLOCKS].as_flattened().iter().map(|&byte| test(byte)).collect();
        assert_eq!(places(mask), expected);
    };
    for byte in 1..=255 {
        check(simd.equal(bytes, byte), &|b| b == byte);
        check(simd.below(bytes, byte), &|b| b < byte);
        check(simd.equal(simd.fold_case(bytes), byte), &|b| b | 0x20 == byte);
        check(simd.has_bit(bytes, 1 << (byte % 8)), &|b| b & 1 << (byte % 8) != 0);
    }
    for set in [*b" \t\n\r", *b"{},:"] {
        check(simd.among(bytes, ByteSet::new(set)), &|b| set.contains(&b));
    }
    for count in 0..=64 * G::Mask::BLOCKS {
        assert!(
            places(simd.first_places(count)).iter().enumerate().all(|(at, &is)| is == (at < count))
        );
    }
}

fn check_arithmetic<B: Bits>(mask: B, other: B) {
    let (ones, others, last) = (places(mask), places(other), 64 * B::BLOCKS - 1);
    assert_eq!(places(mask.shift_up(other)), [&others[last..], &ones[..last]].concat());
    assert_eq!(places(mask.shift_down()), [&ones[1..], &[false]].concat());
    assert_eq!(mask.count(), ones.iter().filter(|&&is| is).count() as u64);
    assert_eq!(mask.any().then(|| mask.first()), ones.iter().position(|&is| is));
    assert_eq!(mask.any().then(|| mask.last()), ones.iter().rposition(|&is| is));

    for start in [false, true] {
        let ((sum, carries), mut carry) = (mask.add(other, start), start);
        let (mut count, mut is_odd) = (u64::from(start), start);
        let (sum, parities) = (places(sum), places(mask.parities(&mut count)));
        for block in 0..B::BLOCKS {
            assert!(B::HAS_ALL_PARITIES || parities[64 * block] == is_odd);
            for at in 64 * block..64 * (block + 1) {
                assert_eq!(sum[at], ones[at] ^ others[at] ^ carry);
                carry = if ones[at] == others[at] { ones[at] } else { carry };
                is_odd ^= ones[at];
                assert!(!B::HAS_ALL_PARITIES || parities[at] == is_odd);
            }
            assert_eq!(carries >> block & 1 == 1, carry);
            assert_eq!(
                places(mask.repeat_block(block)),
                ones[64 * block..][..64].repeat(B::BLOCKS)
            );
        }
        assert_eq!(count % 2 == 1, is_odd);
    }
}

fn check_halves<S: Simd>(simd: S, bytes: &[u8; 64], mask: u64) {
    let bits =
        |test: &dyn Fn(usize) -> bool| (0..32).map(|at| u32::from(test(at)) << at).sum::<u32>();
    for added in 0..=255 {
        let a: [u8; 32] = std::array::from_fn(|at| bytes[at].wrapping_add(added));
        let b = std::array::from_fn(|at| a[at] ^ ((mask >> at & 1) as u8 * added));
        assert_eq!(simd.matching(&a, &b), bits(&|at| a[at] == b[at]));
        assert_eq!(simd.digits(&a), bits(&|at| a[at].is_ascii_digit()));
    }
}

/// A column of exactly `count` slots. On Unix a store past them ends the process.
fn exact_column<T: Copy>(count: usize) -> Column<'static, T> {
    #[cfg(unix)]
    return Column::new(guarded::Guarded::new(count * size_of::<T>()).leak(count));
    #[cfg(not(unix))]
    Column::new(Box::leak(Box::new_uninit_slice(count)))
}

impl Kernel for Operations {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        let (Self { blocks, mask }, groups) = (&self, simd.groups());
        let (bytes, mask) = (blocks[0], *mask);
        check_tests(simd, blocks);
        check_tests(groups, blocks);
        // Full and empty blocks pass carries on, or stop them.
        let loaded = groups.load_group(group::<<S::Groups as Compare>::Mask>(blocks));
        let dense = !groups.equal(loaded, 0);
        let masks =
            [groups.has_bit(loaded, 1), dense, !dense, groups.repeat(mask), groups.first_places(1)];
        for first in masks {
            masks.iter().for_each(|&second| check_arithmetic(first, second));
        }
        let words = blocks.map(|block| super::word(block.as_chunks().0[0]));
        let count = <S::Groups as Compare>::Mask::BLOCKS;
        assert_eq!(groups.load_masks(&words[..count]).to_blocks()[..count], words[..count]);
        assert_eq!(simd.load_masks(&words), words[0]);
        check_halves(simd, &bytes, mask);

        let (mut kept, mut few, mut many) = (exact_column(64), exact_column(64), exact_column(64));
        kept.push_bytes(simd, &bytes, mask);
        few.push_offsets(simd, mask, 1000);
        many.push_many_offsets(simd, mask, 1000);
        let places = (0..64).filter(|place| mask >> place & 1 == 1);
        assert_eq!(
            kept.into_slice(),
            Vec::from_iter(places.clone().map(|place| bytes[place as usize]))
        );
        let expected = Vec::from_iter(places.map(|place| 1000 + place));
        assert_eq!([few.into_slice(), many.into_slice()], [&expected[..]; 2]);
    }
}

struct WriteFours<'a> {
    masks: &'a [[u64; 4]],
    blocks: &'a [[[u8; 64]; 4]],
}

impl Kernel for WriteFours<'_> {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        let Self { masks, blocks } = self;
        let room = 256 * masks.len();
        let (last, whole) = blocks.split_last().unwrap();
        let (mut alone, mut offsets, mut kept) =
            (exact_column(room), exact_column(room), exact_column(room));
        alone.push_fours(simd, masks, 1000, None);
        offsets.push_fours(
            simd,
            masks,
            1000,
            Some((Fours { whole, last: last.each_ref() }, &mut kept)),
        );

        let places = (0..room).filter(|at| masks.as_flattened()[at / 64] >> (at % 64) & 1 == 1);
        let bytes = blocks.as_flattened().as_flattened();
        assert_eq!(kept.into_slice(), Vec::from_iter(places.clone().map(|at| bytes[at])));
        let expected = Vec::from_iter(places.map(|at| 1000 + at as u32));
        assert_eq!([alone.into_slice(), offsets.into_slice()], [&expected[..]; 2]);
    }
}

fn random_words() -> impl FnMut() -> u64 {
    let mut state = 1u64;
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        state ^ state >> 32
    }
}

/// The AVX2 kernel takes another way when a half block has more than four bits, and again when it
/// has more than eight. So the fours are drawn on both sides of those limits, alike and mixed.
#[test]
fn fours_match_their_definition() {
    const MOST_BITS: [u64; 7] = [0, 1, 4, 5, 8, 9, 200];
    let mut random = random_words();
    for round in 0..MOST_FOURS * MOST_BITS.len() * 2 {
        let (mut masks, mut blocks) = (Vec::new(), Vec::new());
        for _ in 0..=round % MOST_FOURS {
            let choice = if random().is_multiple_of(5) { random() as usize } else { round };
            let most = MOST_BITS[choice % MOST_BITS.len()];
            let mut half = || {
                let count = (random() % (2 * most + 1)).min(most);
                (0..count).fold(0, |half, _| half | 1 << (random() % 32))
            };
            masks.push([(); 4].map(|()| half() | half() << 32));
            blocks.push([(); 4].map(|()| [(); 64].map(|()| random() as u8)));
        }
        for backend in Backend::available() {
            backend.run(WriteFours { masks: &masks, blocks: &blocks });
        }
    }
}

#[test]
fn operations_match_their_definitions() {
    let mut random = random_words();
    for round in 0..64 {
        let blocks = [(); _].map(|()| [(); _].map(|()| random() as u8));
        let mask = [0, u64::MAX, random(), random() & random() & random()][round % 4];
        for backend in Backend::available() {
            backend.run(Operations { blocks, mask });
        }
    }
}
