//! What each sign of the paper's notation means, and which signs a reader has yet to meet.

pub struct Sign {
    /// The sign in use, with letters for its operands.
    pub form: &'static str,
    pub meaning: &'static str,
    /// A text uses the sign if it has this. If it starts with a letter, it must start a word there.
    spelling: &'static str,
}

const fn sign(spelling: &'static str, form: &'static str, meaning: &'static str) -> Sign {
    Sign { form, meaning, spelling }
}

const SIGNS: &[Sign] = &[
    sign("positive", "positive", "the value that was cast is at fault"),
    sign("negative", "negative", "the code that uses the cast value is at fault"),
    sign("FAILCAST", "FAILCAST", "names in capitals, and figures, are from Siek, Garcia and Taha (ESOP 2009)"),
    sign("⇐", "⟨T ⇐ S⟩^l", "the cast from the type S to the type T, with the label l"),
    sign("⟨", "⟨c⟩v", "the value v under the coercion c, which is what a cast compiles to"),
    sign("□", "□", "a result that is still to come"),
    sign("⟶", "a ⟶ b", "a becomes b"),
    sign("!", "T!", "puts a value of the type T into Dyn"),
    sign("?^", "T?^l", "takes a T out of Dyn, or else blames the label l"),
    sign("Fail^", "Fail^l", "blames l when a value meets it"),
    sign("^¬", "¬l", "the label l, with negative blame"),
    sign("ι", "ι", "leaves a value as it is"),
    sign("∘", "d ∘ c", "does c, and then d"),
    sign("→", "c → d", "a function type, or a wrapper that does c to the argument and d to the result"),
    sign("×", "c × d", "does c and d to the parts of a tuple"),
    sign("Ref(", "Ref(c, d)", "wraps a box: does c to what is written, and d to what is read"),
    sign("Vect(", "Vect(c, d)", "wraps a vector: does c to what is written, and d to what is read"),
    sign("MRef(", "MRef(T?^l)", "sharpens a monotonic box to hold a T, or else blames l"),
    sign("MVect(", "MVect(T?^l)", "sharpens a monotonic vector to hold a T, or else blames l"),
    sign("List(", "List(b, f)", "copies a list, and does f to each element; b is the cast back, as for any data type"),
    sign("(μc", "μc0. d", "the coercion d, in which c0 stands for the whole of d again"),
    sign("…", "…", "parts that are left out"),
    sign("WF-1", "WF-1", "a blame calculus of Wadler and Findler"),
];

/// The signs that have not been explained yet.
pub struct Unexplained(Vec<&'static Sign>);

impl Unexplained {
    pub fn all() -> Unexplained {
        Unexplained(SIGNS.iter().collect())
    }

    /// Removes the signs that the text uses, for the caller to explain.
    pub fn take_from(&mut self, text: &str) -> Vec<&'static Sign> {
        self.0.extract_if(.., |sign| uses(text, sign.spelling)).collect()
    }
}

fn uses(text: &str, spelling: &str) -> bool {
    let is_word = spelling.starts_with(char::is_alphabetic);
    text.match_indices(spelling).any(|(start, _)| !is_word || !text[..start].ends_with(char::is_alphanumeric))
}
