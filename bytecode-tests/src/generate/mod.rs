//! Random programs that are well typed by construction, and full of casts.
//!
//! The method is type-directed generation: choose a type, then a form of expression that can have it, then that form's
//! parts. `generator.rs` explains how casts are made to succeed or fail. The forms are in `expressions.rs`,
//! `structures.rs`, `optimisable.rs`, `variants.rs`, `patterns.rs` and `strings.rs`. `placeholders.rs` and `trees.rs`
//! make whole programs for the properties of erasure. `chains.rs` and `numbers.rs` are separate generators for the
//! properties of space, `smuggling.rs` for those of the unguarded modes, `libraries/` for those of copied functions,
//! and `released/` for that of compatibility.
//!
//! A program depends only on its seed. A change to the order of the random choices gives every seed a new program, so
//! the tests that count rare outcomes must then be run again.

mod chains;

mod declarations;
mod expressions;
mod generator;
mod libraries;
pub mod numbers;
mod optimisable;
mod patterns;
mod placeholders;
pub mod released;
mod smuggling;
mod strings;
mod structures;
mod trees;
mod type_tree;
mod types;
mod variants;

pub use declarations::names_data;
pub use types::Ty;

use castvm::Notation;
use fastrand::Rng;
use generator::{Generator, Goal};

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    /// `Int`, `Bool` and functions of one parameter, in the paper's notation.
    Paper,
    /// Grift's own language, which adds tuples, boxes, vectors, loops and recursive types.
    Grift,
    /// Everything, in Grift's notation, with much weight on data types, strings and patterns.
    Data,
}

impl Language {
    /// One of the two languages in Grift's notation. The seed's last bit is left for [`Sample::typed`].
    pub fn grift_or_data(seed: u64) -> Language {
        if (seed / 2).is_multiple_of(2) { Language::Grift } else { Language::Data }
    }
}

/// A generated program.
pub struct Sample {
    pub seed: u64,
    pub notation: Notation,
    pub text: String,
    /// The text with a hole `{n}` in the place of each annotation, so that the annotations can be loosened.
    template: String,
    /// The type for each hole, by its number.
    annotations: Vec<Ty>,
}

impl Sample {
    /// A program that is full of casts. The seed also chooses how many of them may fail, from none to most.
    pub fn new(seed: u64, language: Language) -> Sample {
        let mut generator = Generator::new(Rng::with_seed(seed), language);
        generator.fault_chance = generator.one_of(&[0.0, 0.1, 0.4, 0.7, 1.0]);
        generator.dyn_chance = 0.3;

        let template = generator.program();
        Sample::from_template(seed, template, generator)
    }

    /// A program whose types are precise, to be loosened. With an odd seed, one error is planted in it.
    pub fn typed(seed: u64, language: Language) -> Sample {
        let mut generator = Generator::new(Rng::with_seed(seed), language);
        if seed % 2 == 1 {
            generator.expressions_until_error = Some(generator.rng.u32(..8));
        }

        let template = generator.program();
        Sample::from_template(seed, template, generator)
    }

    /// A typed program with a base value in the place of some other, to be loosened.
    pub fn with_placeholder(seed: u64) -> Sample {
        let mut generator = Generator::new(Rng::with_seed(seed), Language::Grift);
        let template = generator.with_placeholder();
        Sample::from_template(seed, template, generator)
    }

    /// A typed program on one kind of tree, to be loosened. With an odd seed, it may put a wrong element in the tree.
    pub fn of_trees(seed: u64) -> Sample {
        let mut generator = Generator::new(Rng::with_seed(seed), Language::Data);
        let template = generator.tree_program(seed % 2 == 1);
        Sample::from_template(seed, template, generator)
    }

    /// A program that builds and drops chains of boxes or vectors. It has no holes, so loosening leaves it as it is.
    pub fn of_chains(seed: u64) -> Sample {
        Sample::without_holes(seed, chains::program(seed))
    }

    /// A program that may bring a wrong value into typed code, inside one of the right shape. It has no holes.
    pub fn of_smuggling(seed: u64) -> Sample {
        Sample::without_holes(seed, smuggling::program(seed))
    }

    /// An untyped or partly typed library, with clients at several types. With an odd seed, a fault is planted in it.
    pub fn of_library(seed: u64) -> Sample {
        let (template, annotations) = libraries::program(seed, seed % 2 == 1);
        let text = fill_holes(&template, |hole| annotations[hole].clone());
        Sample { seed, notation: Notation::Grift, text, template, annotations }
    }

    fn without_holes(seed: u64, text: String) -> Sample {
        Sample { seed, notation: Notation::Grift, template: text.clone(), text, annotations: Vec::new() }
    }

    fn from_template(seed: u64, body: String, mut generator: Generator) -> Sample {
        let notation = match generator.language {
            Language::Paper => Notation::Lambda,
            Language::Grift | Language::Data => Notation::Grift,
        };
        let template = generator.declarations_for(&body) + &body;
        let text = fill_holes(&template, |hole| generator.annotations[hole].clone());
        Sample { seed, notation, text, template, annotations: generator.annotations }
    }

    /// The program with each part of each annotation, those of fields too, made `Dyn` at this chance.
    ///
    /// This is for Grift's notation only. A cast in the paper's also names its source type, which must be exact.
    pub fn loosened(&self, chance: f64) -> String {
        let mut rng = Rng::with_seed(self.seed);
        fill_holes(&self.template, |hole| self.annotations[hole].loosened(&mut rng, chance))
    }
}

/// Replaces each `{n}` with the text of `type_for(n)`.
fn fill_holes(template: &str, mut type_for: impl FnMut(usize) -> Ty) -> String {
    let mut text = String::new();
    let mut rest = template;
    while let Some((before, from_hole)) = rest.split_once('{') {
        let (number, after) = from_hole.split_once('}').expect("a hole is closed");
        text += before;
        text += &type_for(number.parse().expect("a hole has a number")).text();
        rest = after;
    }
    text + rest
}
