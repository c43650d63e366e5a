//! Whether live bytes grow with a program's size: `series` decides, and `trends` says so in words.

pub mod series;
pub mod trends;

use crate::LiveBytes;

/// The JSON field and the bytes of each kind of live data.
pub fn by_kind(live: &LiveBytes) -> [(&'static str, usize); 8] {
    let LiveBytes { frames, pending_casts, wrappers, closures, other_values, data, strings, coercions, .. } = *live;
    [
        ("frames", frames),
        ("pending_casts", pending_casts),
        ("wrappers", wrappers),
        ("closures", closures),
        ("other_values", other_values),
        ("coercions", coercions),
        ("data", data),
        ("strings", strings),
    ]
}
