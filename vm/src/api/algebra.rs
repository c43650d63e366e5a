//! The coercions that the machine runs on, for studying them without a program.
//!
//! ```
//! use castvm::Mode;
//! use castvm::algebra::Algebra;
//!
//! // The two casts of the paper's program (2).
//! let algebra = Algebra::new(Mode::EagerD);
//! let first = algebra.compile("Int -> Int", "Dyn -> Dyn", "l1")?;
//! let second = algebra.compile("Dyn -> Dyn", "Bool -> Int", "l2")?;
//! assert_eq!(first.to_string(), "Int?^¬l1 → Int!");
//!
//! let both = first.then(&second)?;
//! assert_eq!(both.to_string(), "Fail^¬l1 → ι");
//! assert_eq!(both.doom(), Some(("l1".into(), castvm::Polarity::Negative)));
//! # Ok::<(), castvm::Rejection>(())
//! ```

use super::mode::Mode;
use super::outcome::Polarity;
use super::place::SourceFile;
use super::rejection::Rejection;
use crate::coercion::{self, Label, Printer, measures};
use castvm_assembler::bytecode::CastId;
use castvm_assembler::pipeline::parse_type;
use castvm_assembler::source::Notation;
use castvm_assembler::types::{TooComplex, Type, Types};
use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

struct Shared {
    algebra: coercion::Algebra,
    labels: Vec<String>,
}

/// Makes the coercions of one mode. Their memory is freed when it and all of them are dropped.
pub struct Algebra(Rc<RefCell<Shared>>);

impl Algebra {
    /// An algebra with no coercions yet.
    pub fn new(mode: Mode) -> Algebra {
        Algebra(Rc::new(RefCell::new(Shared {
            algebra: coercion::Algebra::new(Types::default(), mode.rules()),
            labels: Vec::new(),
        })))
    }

    /// The coercion for the cast `⟨target ⇐ source⟩^label`. The types are text in either notation, and need not be consistent.
    pub fn compile(&self, source: &str, target: &str, label: &str) -> Result<Coercion, Rejection> {
        let Shared { algebra, labels } = &mut *self.0.borrow_mut();
        let (source, target) = (read_type(source, algebra.types_mut())?, read_type(target, algebra.types_mut())?);
        let index = labels.iter().position(|known| known == label).unwrap_or_else(|| {
            labels.push(label.into());
            labels.len() - 1
        });
        let inner = algebra.compile(source, target, Label::positive(CastId(index as u32))).map_err(too_large)?;
        Ok(Coercion { shared: self.0.clone(), inner, source, target })
    }
}

fn read_type(text: &str, types: &mut Types) -> Result<Type, Rejection> {
    parse_type(text, Notation::Lambda, types)
        .or_else(|as_lambda| {
            parse_type(text, Notation::Grift, types)
                .map_err(|as_grift| if text.starts_with('(') { as_grift } else { as_lambda })
        })
        .map_err(|error| Rejection::new(SourceFile::new("<type>", text).diagnostic(error.span, error.message)))
}

fn too_large(_: TooComplex) -> Rejection {
    Rejection::saying("the coercion is too large")
}

/// A coercion in normal form. It displays in the paper's notation, with `¬` for the overline of a negative label.
///
/// Two are equal if they come from one [`Algebra`] and have the same normal form and types.
#[derive(Clone)]
pub struct Coercion {
    /// Keeps the arena alive.
    shared: Rc<RefCell<Shared>>,
    inner: coercion::Coercion,
    source: Type,
    target: Type,
}

impl Coercion {
    /// This coercion followed by `next`: the paper's `next ∘ self`. Both must come from one [`Algebra`], and
    /// `next` must start at the type at which this one ends.
    pub fn then(&self, next: &Coercion) -> Result<Coercion, Rejection> {
        if !Rc::ptr_eq(&self.shared, &next.shared) {
            return Err(Rejection::saying("the two coercions come from different algebras"));
        }
        let algebra = &mut self.shared.borrow_mut().algebra;
        if self.target != next.source {
            let [end, start] = [self.target, next.source].map(|ty| algebra.types().brief(ty, Notation::Lambda));
            return Err(Rejection::saying(format!(
                "the first coercion ends at `{end}`, but the second starts at `{start}`"
            )));
        }
        Ok(Coercion {
            inner: algebra.compose(self.inner, next.inner).map_err(too_large)?,
            target: next.target,
            ..self.clone()
        })
    }

    /// The label that the eager rules (Fig. 10) would lift to the top, if there is one.
    pub fn doom(&self) -> Option<(String, Polarity)> {
        let Shared { algebra, labels } = &*self.shared.borrow();
        let label = algebra.doom(self.inner)?.0.label;
        Some((labels[label.cast.index()].clone(), Polarity::of(label)))
    }

    /// The height of its tree, in which `T!` and `T?` are as high as `T`. There is none if a type is recursive.
    pub fn height(&self) -> Option<u64> {
        measures::height(&self.shared.borrow().algebra, self.inner)
    }

    /// The number of nodes in its tree, counting each `∘`, up to `u64::MAX`. There is none if it is cyclic.
    pub fn size(&self) -> Option<u64> {
        measures::size(&self.shared.borrow().algebra, self.inner)
    }
}

impl PartialEq for Coercion {
    fn eq(&self, other: &Coercion) -> bool {
        Rc::ptr_eq(&self.shared, &other.shared)
            && (self.inner, self.source, self.target) == (other.inner, other.source, other.target)
    }
}

impl Eq for Coercion {}

impl fmt::Display for Coercion {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Shared { algebra, labels } = &*self.shared.borrow();
        let printer = Printer { algebra, notation: Notation::Lambda, name_of: &|cast| labels[cast.index()].clone() };
        out.pad(&printer.coercion(self.inner))
    }
}

impl fmt::Debug for Coercion {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
