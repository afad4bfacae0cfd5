//! How a fuzzer's bytes become an input and the settings to read it with.
//!
//! | First byte | Then | Then |
//! |---|---|---|
//! | [`RAW`] | [`SETTINGS_LEN`] bytes of settings | The input |
//! | [`GENERATED`] | The same | The choices of a generator |
//! | Any other | The rest of the input, so that a plain file is a case with the plainest settings | |

use std::sync::LazyLock;

use arbitrary::Unstructured;
use jtape::{Backend, Pipeline};

use crate::common::respell::Dice;
use crate::common::stream::Setup;
use crate::common::tricky::FRAGMENTS;

pub const RAW: u8 = 0xF8;
pub const GENERATED: u8 = 0xF9;
pub const SETTINGS_LEN: usize = 24;

pub type Choices<'a> = Dice<Unstructured<'a>>;

pub struct Case<'a> {
    pub settings: Choices<'a>,
    body: &'a [u8],
    is_generated: bool,
    /// Whether the input may be stretched over several chunks.
    pub is_long: bool,
    pub has_threads: bool,
}

impl<'a> Case<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        let (settings, body) = match data {
            [RAW | GENERATED, rest @ ..] => rest.split_at(rest.len().min(SETTINGS_LEN)),
            _ => (&[][..], data),
        };
        let is_generated = data.first() == Some(&GENERATED);
        Self {
            settings: Dice(Unstructured::new(settings)),
            body,
            is_generated,
            is_long: false,
            has_threads: false,
        }
    }

    /// The rest of the case as the choices of a generator, whatever its first byte.
    pub fn choices(&self) -> Choices<'a> {
        Dice(Unstructured::new(self.body))
    }

    pub fn body(&self) -> &'a [u8] {
        self.body
    }

    pub fn is_generated(&self) -> bool {
        self.is_generated
    }

    pub fn backend(&mut self) -> Backend {
        static AVAILABLE: LazyLock<Vec<Backend>> = LazyLock::new(|| Backend::available().collect());
        self.settings.pick(&AVAILABLE)
    }

    /// The raw input, or what `generate` makes, now and then damaged.
    pub fn input<T: Into<Vec<u8>>>(&mut self, generate: impl FnOnce(&mut Choices) -> T) -> Vec<u8> {
        let edits = self.settings.pick(&[0, 0, 0, 0, 1, 1, 2, 3]);
        if !self.is_generated {
            return self.body.to_vec();
        }
        let (damage, choices) = self.body.split_at(self.body.len().min(5 * edits));
        let mut input = generate(&mut Dice(Unstructured::new(choices))).into();
        let mut dice = Dice(Unstructured::new(damage));
        for _ in 0..edits {
            let at = dice.below(input.len() + 1);
            let end = input.len().min(at.saturating_add(dice.pick(&[0, 0, 1, 1, 2, usize::MAX])));
            let byte = [dice.below(256) as u8];
            let fragment = dice.pick(FRAGMENTS);
            input.splice(at..end, dice.pick(&[fragment, fragment, &byte, b""]).iter().copied());
        }
        input
    }

    /// Moves any byte of `text` to the edge of a block or a chunk, with leading spaces or by repeating
    /// an earlier byte, and may leave room after it for the fast paths. The result has no spare
    /// capacity, so that AddressSanitizer sees a read past its end.
    pub fn placed(&mut self, mut text: Vec<u8>) -> Box<[u8]> {
        let dice = &mut self.settings;
        let edges: &[usize] = match self.is_long {
            true => &[1024, 1024, 3072, 3072, 4096, 7168],
            false => &[0, 0, 0, 0, 64, 64, 64, 64, 128, 256, 256, 512],
        };
        let edge = dice.pick(edges);
        let offset = match dice.below(256) {
            offset @ 0..160 => offset % (text.len() + 1),
            // The end has code of its own, so it often lands within a few bytes of the edge.
            near => (text.len() + near % 8).saturating_sub(4) % edge.max(1),
        };
        let count = edge.saturating_sub(offset);
        let place = dice.below(256);
        let (at, filler) =
            text.get(place).filter(|_| place > 0).map_or((0, b' '), |&it| (place, it));
        text.splice(at..at, vec![filler; count]);
        text.resize(text.len() + dice.below(256).min(128) % 65 * dice.pick(&[0, 0, 1, 2]), b' ');
        text.into()
    }

    pub fn setup(&mut self) -> Setup {
        let dice = &mut self.settings;
        let mut size = || match dice.below(256) {
            small @ 0..128 => small / 8 + 1,
            large => (large - 120).pow(2) / 4,
        };
        let (batch_size, read_size) = (size(), size());
        let threads = if self.has_threads { dice.pick(&[2, 3, 4]) } else { 1 };
        Setup { backend: self.backend(), threads, batch_size, read_size }
    }

    /// `pipeline`, perhaps with limits that small inputs reach.
    pub fn limited(&mut self, pipeline: Pipeline) -> Pipeline {
        let dice = &mut self.settings;
        let pipeline = pipeline
            .max_depth(dice.pick(&[1024, 1024, 1024, usize::MAX, 0, 1, 2, 3]))
            .keep_rejected(dice.pick(&[true, false]));
        match dice.below(256) {
            0..128 => pipeline,
            size => pipeline.max_record_size(size - 128),
        }
    }
}
