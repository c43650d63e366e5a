//! Prints a `Float` with a given number of decimals, exactly, as C's `%.*f` does.
//!
//! The standard library falls back on big numbers when it is asked for more digits than a float has, which programs
//! often do. A float of ordinary size is a 53-bit integer over a power of two, so here 128 bits are enough.

use std::fmt;

/// Ten to this power fits in 64 bits, so its product with a significand fits in 128.
const MAX_QUICK_DECIMALS: usize = 19;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// A normal float is its significand, divided by two to the power of this number less its exponent's field.
const EXPONENT_OF_INTEGERS: u32 = f64::MAX_EXP as u32 - 1 + FRACTION_BITS;

/// Displays the value with so many decimals. A NaN has no sign, since that differs between processors.
pub struct FixedPoint {
    pub value: f64,
    pub decimals: usize,
}

impl fmt::Display for FixedPoint {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let FixedPoint { value, decimals } = *self;
        if value.is_nan() {
            return out.write_str("nan");
        }
        let Some(scaled) = scaled_and_rounded(value.abs(), decimals) else { return write!(out, "{value:.decimals$}") };

        let sign = if value.is_sign_negative() { "-" } else { "" };
        let scale = 10_u128.pow(decimals as u32);
        let whole = (scaled / scale) as u64;
        let fraction = (scaled % scale) as u64;
        if decimals == 0 { write!(out, "{sign}{whole}") } else { write!(out, "{sign}{whole}.{fraction:0decimals$}") }
    }
}

/// The magnitude times ten to the power of `decimals`, rounded to the nearest integer, with ties to even.
///
/// `None` if there are too many decimals, or the magnitude is so large that it has no fraction, or is tiny.
fn scaled_and_rounded(magnitude: f64, decimals: usize) -> Option<u128> {
    let bits = magnitude.to_bits();
    let shift = EXPONENT_OF_INTEGERS.saturating_sub((bits >> FRACTION_BITS) as u32);
    if decimals > MAX_QUICK_DECIMALS || !(1..u128::BITS).contains(&shift) {
        return None;
    }

    let leading_one = 1 << FRACTION_BITS;
    let significand = leading_one | (bits & (leading_one - 1));
    let product = u128::from(significand) * 10_u128.pow(decimals as u32);

    let rounded_down = product >> shift;
    let rest = product - (rounded_down << shift);
    let half = 1 << (shift - 1);
    let rounds_up = rest > half || (rest == half && rounded_down % 2 == 1);
    Some(rounded_down + u128::from(rounds_up))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_prints_what_the_standard_library_does() {
        let ties = (0..64).map(|sixteenths| f64::from(sixteenths) / 16.0);
        let edges = [0.999_999_999_999_999_9, 9.5, 4_503_599_627_370_495.5, f64::MAX, 5e-324, f64::INFINITY];
        let every_size = (-90..70).flat_map(|power| (1..12).map(move |n| f64::from(n).sqrt() * 2_f64.powi(power)));

        for magnitude in ties.chain(edges).chain(every_size) {
            for value in [magnitude, -magnitude] {
                for decimals in 0..=MAX_QUICK_DECIMALS + 1 {
                    assert_eq!(FixedPoint { value, decimals }.to_string(), format!("{value:.decimals$}"));
                }
            }
        }
    }

    #[test]
    fn an_ordinary_number_needs_no_big_numbers() {
        assert_eq!(scaled_and_rounded(4.75, 18), Some(4_750_000_000_000_000_000));
        assert_eq!(scaled_and_rounded(1e-9, 12), Some(1000));
    }
}
