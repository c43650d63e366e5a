//! The languages that castvm reads, and how to guess which of them a text is in.

use castvm_assembler::source;

/// A language that programs are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notation {
    /// The paper's, in `.lc` and `.ml` files.
    Lambda,
    /// Grift's, in `.grift` files.
    Grift,
    /// Bytecode as text, in `.lca` files.
    Assembly,
}

/// Pieces of text that are common in Grift's notation and rare in the paper's, separated by `|`.
const SIGNS_OF_GRIFT: &str = "(define|(lambda|(let (|(letrec|(ann |(begin|(cond|(repeat|(tuple|(vector|(box|(print|\
    (read|(fl|(if (|(+ |(* |(= |(< |(> |(: |[|#|;";

/// Pieces of text that are common in the paper's notation and rare in Grift's, separated by `|`.
const SIGNS_OF_LAMBDA: &str = "⟨|⇐|⇒|→|★|λx|--|. | then| in |let rec|fun |) +|) *|&&|::|:=|print_|*)";

/// The two notations of source text, with the one that the text looks more like first.
///
/// Both are tried, so the order decides only whose error is shown, or how to read text that is a program in both.
pub(super) fn by_likeness(text: &str) -> [source::Notation; 2] {
    use source::Notation::{Grift, Lambda};
    if looks_like_grift(text) { [Grift, Lambda] } else { [Lambda, Grift] }
}

/// Whether the text is to be read as Grift's if it is a program in both notations. That is so if it is the paper's only
/// through ML's spellings: it has a `;`, which starts a comment in Grift's, or it is just `()` or a float.
pub(super) fn grift_has_priority(text: &str) -> bool {
    let is_unit = text.chars().filter(|sign| !sign.is_whitespace()).eq("()".chars());
    let is_float = text.trim().parse::<f64>().is_ok() && text.contains(['.', 'e', 'E']);
    text.contains(';') || is_unit || is_float
}

/// Text with no sign of either notation is taken for the paper's.
fn looks_like_grift(text: &str) -> bool {
    // A comment may quote the other notation, so the way in which a first comment is written settles the matter.
    let start = text.trim_start();
    if start.starts_with("--") {
        return false;
    }
    if start.starts_with([';', '#']) {
        return true;
    }
    count_signs(text, SIGNS_OF_GRIFT) > count_signs(text, SIGNS_OF_LAMBDA)
}

fn count_signs(text: &str, signs: &str) -> usize {
    signs.split('|').map(|sign| text.matches(sign).count()).sum()
}
