//! What template generators draw on: seeded bytes in a test, and a fuzzer's input in `fuzz/`.

use std::ops::RangeInclusive;

/// Once its bytes are used up, every choice is the first.
pub struct Choices<'b>(std::slice::Iter<'b, u8>);

impl<'b> Choices<'b> {
    pub fn new(bytes: &'b [u8]) -> Self {
        Self(bytes.iter())
    }

    /// Takes one byte for each byte of the largest choice.
    pub fn below(&mut self, bound: usize) -> usize {
        let width = (usize::BITS - (bound - 1).leading_zeros()).div_ceil(8) as usize;
        self.0.by_ref().take(width).fold(0, |number, &byte| number << 8 | usize::from(byte)) % bound
    }

    pub fn within(&mut self, range: RangeInclusive<usize>) -> usize {
        range.start() + self.below(range.end() - range.start() + 1)
    }

    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }

    pub fn word(&mut self, words: &'static str, separator: char) -> &'static str {
        self.pick(&Vec::from_iter(words.split(separator)))
    }
}
