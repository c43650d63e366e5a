//! Programs in Grift's own language, and their renaming to the words that came with data types.

use crate::generate::{Language, Sample};
use fastrand::Rng;
use std::collections::HashMap;

const NEW_WORDS: &str = "match list nil cons car cdr null? pair? inl inr inl? inr? inl-value inr-value error \
    define-data define-type string-length string-ref substring string-append string=? string<? char=? int->string \
    char->string display-string read-line eof? int? float? bool? char? string? unit? function? tuple? box? vector? \
    String List Sum";

const NEW_TYPES: [&str; 3] = ["String", "List", "Sum"];

/// Top-level forms, in which a name is used before it is bound or as a form's head. `@` stands for a number.
const DEFINITIONS: [&str; 8] = [
    "(define u@ (lambda (n) (if (< n 1) 0 (u@ (- n 1))))) (u@ 2)",
    "(define u@ (lambda (n) (if (< n 1) 0 (v@ n 1)))) (define v@ (lambda (n m) (u@ (- n m)))) (u@ 2)",
    "(define (u@) (v@ 1 2)) (define (v@ a b) (+ a b)) (u@)",
    "(define (u@ a) a) (define v@ 1) (u@ v@)",
    "(define (u@ a b) b) (define (v@ a) a) (define w@ 2) (u@ (v@ w@) [v@ 3])",
    "(define u@ : Int 4) (define v@ (lambda () u@)) (v@)",
    "(let () (define (u@ n) (if (< n 1) 0 (v@ n))) (define (v@ n) (u@ (- n 1))) (define w@ 2) (u@ w@))",
    "(letrec ([u@ (lambda () (tuple v@ (w@ 1)))] [v@ 1] [w@ (lambda (a) a)]) (u@))",
];

pub fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = String::new();
    for number in 0..rng.u8(..3) {
        text += &DEFINITIONS[rng.usize(..DEFINITIONS.len())].replace('@', &number.to_string());
        text += "\n";
    }
    text + &Sample::new(seed, Language::Grift).text
}

/// Gives a different new word to each numbered name, until the words run out. The `X` of `Rec` gets a new type's name.
pub fn renamed(program: &str, seed: u64) -> String {
    let mut rng = Rng::with_seed(!seed);
    let mut words: Vec<&str> = NEW_WORDS.split(' ').collect();
    rng.shuffle(&mut words);
    let mut renaming = HashMap::from([("X", NEW_TYPES[rng.usize(..NEW_TYPES.len())])]);

    let is_delimiter = |sign: char| " \n()[]".contains(sign);
    let mut text = String::new();
    for piece in program.split_inclusive(is_delimiter) {
        let word = piece.trim_end_matches(is_delimiter);
        let is_numbered = word.starts_with(char::is_lowercase) && word.ends_with(char::is_numeric);
        if is_numbered {
            renaming.entry(word).or_insert_with(|| words.pop().unwrap_or(word));
        }
        text += renaming.get(word).unwrap_or(&word);
        text += &piece[word.len()..];
    }
    text
}
