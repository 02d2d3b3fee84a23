//! The prices of work that only SigMath does.

/// Printing a float without the standard library.
pub const QUICK_DIGITS: usize = 3;
/// The standard library may need big integers.
pub const SLOW_DIGITS: usize = 600;
pub const POWER: usize = 4;
/// `fmod` works through the quotient a bit at a time.
pub const FAR_REMAINDER: usize = 400;
/// Reading a number from a text.
pub const SHORT_NUMBER: usize = 2;
pub const LONG_NUMBER: usize = 200;
/// An operator whose operands are not both numbers.
pub const SLOW_OPERATOR: usize = 1;
pub const VARIABLE_BY_NAME: usize = 2;

#[inline]
pub fn huge_fixed_point(digits: usize) -> usize {
    SLOW_DIGITS + 4 * digits
}

#[inline]
pub fn integer_power(bits: usize) -> usize {
    bits / 4
}

#[inline]
pub fn number_parsing(is_long: bool, text: usize) -> usize {
    if is_long { LONG_NUMBER + text / 4 } else { SHORT_NUMBER }
}
