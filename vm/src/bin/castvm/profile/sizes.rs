//! The value of `--sizes`: numbers and ranges between commas, where a range goes up by powers of ten.

use std::str::FromStr;

const EXPECTED: &str = "expected positive sizes, as a list (10,20,30) or a range (1000..1000000)";

/// Increasing, so that growth can be read from neighbours, and positive, since the plot's axis is logarithmic.
pub struct Sizes(pub Vec<i64>);

impl FromStr for Sizes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Sizes, Self::Err> {
        let mut sizes = Vec::new();
        for item in text.split(',') {
            // A number is the range from itself to itself.
            let (first, last) = item.split_once("..").unwrap_or((item, item));
            let mut size = parse_size(first)?;
            let last = parse_size(last)?;
            if size > last {
                return Err(EXPECTED);
            }

            while size < last {
                sizes.push(size);
                size = size.saturating_mul(10);
            }
            sizes.push(last);
        }

        sizes.sort_unstable();
        sizes.dedup();
        Ok(Sizes(sizes))
    }
}

fn parse_size(text: &str) -> Result<i64, &'static str> {
    match text.trim().parse() {
        Ok(size) if size > 0 => Ok(size),
        _ => Err(EXPECTED),
    }
}
