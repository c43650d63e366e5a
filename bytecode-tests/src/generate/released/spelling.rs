//! The choices in the paper's notation that change no meaning: names, signs, spaces and parentheses.

use crate::generate::Ty;
use crate::generate::types::one_of;
use fastrand::Rng;

/// The words that have gained a meaning, and names that look like a constructor, a character or a type variable.
const NEW_WORDS: &str = "match with function type of list ref array mod for to downto do done while begin end fst snd \
    inl inr unit float char string Unit Float Char String Array make length print_int print_string print_newline \
    read_int succ pred prec abs min max ignore failwith is_int is_fun nil cons error Leaf Some a' a'b' e1 _ _a";

/// The pairs of signs that were one token already, or began a comment.
const OLD_PAIRS: [&str; 7] = ["--", "->", "<=", ">=", "=>", "==", "//"];

/// How tightly a piece of text holds together, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Level {
    /// A `λ`, an `if`, a `let` or a `not`, which extends to the right.
    Open,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Application,
    Atom,
}

/// Tokens, with a space between each two.
pub struct Phrase {
    pub text: String,
    pub level: Level,
}

/// The plain spelling has no random choices. It always takes the first of those that it is offered.
pub struct Spelling(Option<Rng>);

impl Spelling {
    pub fn plain() -> Spelling {
        Spelling(None)
    }

    pub fn clashing(seed: u64) -> Spelling {
        Spelling(Some(Rng::with_seed(!seed)))
    }

    pub fn choose<T: Copy>(&mut self, choices: &[T]) -> T {
        self.0.as_mut().map_or(choices[0], |rng| one_of(rng, choices))
    }

    /// A new word, unless it is taken. `plain` must be a name that is not.
    pub fn name(&mut self, plain: String, is_taken: impl Fn(&str) -> bool) -> String {
        let words: Vec<&str> = NEW_WORDS.split(' ').collect();
        let word = self.0.as_mut().map(|rng| one_of(rng, &words));
        word.filter(|word| !is_taken(word)).map_or(plain, String::from)
    }

    /// The phrase where one of at least this level is needed. The plain spelling relies on no precedence.
    pub fn at(&self, level: Level, phrase: Phrase) -> String {
        let needed = if self.0.is_some() { level } else { Level::Atom };
        if phrase.level < needed { format!("( {} )", phrase.text) } else { phrase.text }
    }

    pub fn ty(&mut self, ty: &Ty) -> String {
        let text = match ty {
            Ty::Base("Int") => self.choose(&["Int", "int"]).into(),
            Ty::Base(_) => self.choose(&["Bool", "bool"]).into(),
            Ty::Function(parts) => {
                let (result, parameters) = parts.split_last().expect("a function has a result");
                let texts: Vec<String> = parameters.iter().map(|parameter| self.ty(parameter)).collect();
                let may_be_bare = matches!(parameters, [Ty::Dyn | Ty::Base(_)]);
                let is_bare = may_be_bare && self.choose(&[false, true, true]);
                let before = if is_bare { texts.concat() } else { format!("( {} )", texts.join(" , ")) };
                format!("{before} {} {}", self.choose(&["→", "->"]), self.ty(result))
            }
            _ => self.choose(&["Dyn", "*", "*", "*", "×", "?", "any"]).into(),
        };
        if self.choose(&[false, false, false, true]) { format!("( {text} )") } else { text }
    }

    /// Leaves out most of the spaces that the old lexer did not need, and puts in comments that look like new tokens.
    pub fn spaced(&mut self, tokens: &str) -> String {
        let mut text = String::new();
        for token in tokens.split_whitespace() {
            if let Some((last, first)) = text.chars().last().zip(token.chars().next()) {
                let is_in_word = |sign: char| sign != 'λ' && (sign.is_alphanumeric() || "_'".contains(sign));
                let would_join =
                    (is_in_word(last) && is_in_word(first)) || OLD_PAIRS.contains(&&*format!("{last}{first}"));
                text += self.gap(would_join);
            }
            text += token;
        }
        text
    }

    fn gap(&mut self, is_needed: bool) -> &'static str {
        let Some(rng) = &mut self.0 else { return " " };
        match rng.u8(..60) {
            0 => one_of(rng, &[" -- (* \"\n", " // *) ';;\n"]),
            1..15 => " ",
            _ if is_needed => " ",
            _ => "",
        }
    }
}
