//! The table that the `options` program reads.

const ROWS: usize = 4000;

/// The number of rows, then for each its spot, strike, rate, volatility, years, and 1 for a call or 0 for a put.
pub fn text() -> String {
    let mut rng = fastrand::Rng::with_seed(1973);
    let ranges = [(50.0, 150.0), (50.0, 150.0), (0.01, 0.1), (0.1, 0.6), (0.25, 3.0)];
    let row = |_| {
        // Always with a decimal point, or Scheme would read an integer.
        let numbers = ranges.map(|(low, high)| format!("{:.3}", low + (high - low) * rng.f64()));
        format!("{} {}\n", numbers.join(" "), u8::from(rng.bool()))
    };
    format!("{ROWS}\n{}", (0..ROWS).map(row).collect::<String>())
}
