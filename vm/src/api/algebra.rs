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

use super::blame::{Blame, Polarity};
use super::diagnostic::Diagnostic;
use super::mode::Mode;
use super::place::SourceFile;
use super::rejection::Rejection;
use crate::coercion::{self, Label, Printer, measures};
use crate::lower::Discipline;
use castvm_assembler::bytecode::CastId;
use castvm_assembler::pipeline::parse_type;
use castvm_assembler::source::Notation;
use castvm_assembler::types::{TooComplex, Type, TypeSpelling, Types};
use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

/// What an [`Algebra`] shares with each of its coercions, since those point into the arena.
struct Shared {
    algebra: coercion::Algebra,
    /// The machine's labels are the numbers of casts. Here a number is an index into this list.
    labels: Vec<String>,
    spelling: TypeSpelling,
    mode: Mode,
}

impl Shared {
    /// As much of a type as the mode's casts look at.
    fn as_checked(&mut self, ty: Type) -> Type {
        match self.mode.discipline() {
            None => ty,
            Some(Discipline::Transient) => self.algebra.types_mut().shape(ty),
            Some(Discipline::Optional) => Type::DYN,
        }
    }

    /// The number that stands for a label. Equal labels have one number, so that their coercions are equal.
    fn intern_label(&mut self, label: &str) -> CastId {
        if let Some(index) = self.labels.iter().position(|known| known == label) {
            return CastId(index as u32);
        }
        self.labels.push(label.into());
        CastId(self.labels.len() as u32 - 1)
    }
}

/// Makes the coercions of one mode. Their memory is freed when the algebra and all of its coercions are dropped.
pub struct Algebra(Rc<RefCell<Shared>>);

impl Algebra {
    /// An algebra with no coercions yet.
    ///
    /// In [`Mode::Transient`] a cast compiles to that of `lazy-d` between the shapes of its types, so it is a shape
    /// check, an injection or ι. In [`Mode::Optional`] every cast compiles to ι.
    pub fn new(mode: Mode) -> Algebra {
        Algebra::around(Types::default(), mode, TypeSpelling::Mixed)
    }

    fn around(types: Types, mode: Mode, spelling: TypeSpelling) -> Algebra {
        let algebra = coercion::Algebra::new(types, mode.rules());
        Algebra(Rc::new(RefCell::new(Shared { algebra, labels: Vec::new(), spelling, mode })))
    }

    /// The coercion for the cast `⟨target ⇐ source⟩^label`. The types are text in either notation, and need not be
    /// consistent.
    pub fn compile(&self, source: &str, target: &str, label: &str) -> Result<Coercion, Rejection> {
        let source = self.read_type(source)?;
        let target = self.read_type(target)?;
        self.compile_types(source, target, label)
    }

    fn compile_types(&self, source: Type, target: Type, label: &str) -> Result<Coercion, Rejection> {
        let mut shared = self.0.borrow_mut();
        // Reading a type may have declared `List` or `Sum`, whose variances the algebra needs.
        shared.algebra.types_mut().check_declarations().expect("only built-in types can have been added");
        let label = Label::positive(shared.intern_label(label));
        let [from, to] = [source, target].map(|ty| shared.as_checked(ty));
        let inner = shared.algebra.compile(from, to, label).map_err(too_large)?;
        Ok(Coercion { shared: self.0.clone(), inner, source, target })
    }

    /// Tries the paper's notation, and then Grift's.
    fn read_type(&self, text: &str) -> Result<Type, Rejection> {
        let mut shared = self.0.borrow_mut();
        let types = shared.algebra.types_mut();
        let lambda_error = match parse_type(text, Notation::Lambda, types) {
            Ok(ty) => return Ok(ty),
            Err(error) => error,
        };
        let grift_error = match parse_type(text, Notation::Grift, types) {
            Ok(ty) => return Ok(ty),
            Err(error) => error,
        };

        // Every compound type of Grift's starts with a bracket.
        let error = if text.starts_with('(') { grift_error } else { lambda_error };
        let place = SourceFile::new("<type>", text).place(error.span);
        Err(Rejection::new(Diagnostic::new(place, error.message)))
    }
}

impl Blame {
    /// The coercion that the blamed cast compiles to in a mode, which need not be the mode of the run.
    /// [`Algebra::new`] says what that is in a mode that wraps nothing. A transient check is a cast from `Dyn`.
    ///
    /// ```
    /// use castvm::{Mode, Notation, Outcome, Program};
    ///
    /// let program = Program::compile("⟨Bool ⇐ Dyn⟩^down ⟨Dyn ⇐ Int⟩ 4", Notation::Lambda)?;
    /// let Outcome::Blame(blame) = program.runner().run() else { panic!("4 is no Bool") };
    /// assert_eq!(blame.coercion(Mode::LazyUd)?.to_string(), "Bool?^down");
    /// # Ok::<(), castvm::Rejection>(())
    /// ```
    pub fn coercion(&self, mode: Mode) -> Result<Coercion, Rejection> {
        let types = &self.cast_types;
        coercion_of(&types.table, (types.source, types.target), &self.label, types.notation, mode)
    }
}

/// The coercion of a program's cast, in an algebra of its own.
pub(super) fn coercion_of(
    table: &Types,
    (source, target): (Type, Type),
    label: &str,
    notation: Notation,
    mode: Mode,
) -> Result<Coercion, Rejection> {
    let spelling = match notation {
        Notation::Lambda => TypeSpelling::Ml,
        Notation::Grift => TypeSpelling::Mixed,
    };
    Algebra::around(table.clone(), mode, spelling).compile_types(source, target, label)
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

        let Shared { algebra, spelling, .. } = &mut *self.shared.borrow_mut();
        if self.target != next.source {
            let end = algebra.types().brief(self.target, *spelling);
            let start = algebra.types().brief(next.source, *spelling);
            let message = format!("the first coercion ends at `{end}`, but the second starts at `{start}`");
            return Err(Rejection::saying(message));
        }

        let inner = algebra.compose(self.inner, next.inner).map_err(too_large)?;
        Ok(Coercion { shared: self.shared.clone(), inner, source: self.source, target: next.target })
    }

    /// The label that the eager rules (Fig. 10) would lift to the top, if there is one.
    pub fn doom(&self) -> Option<(String, Polarity)> {
        let Shared { algebra, labels, .. } = &*self.shared.borrow();
        let (failure, _) = algebra.doom(self.inner)?;
        let label = failure.label;
        Some((labels[label.cast.index()].clone(), Polarity::of(label)))
    }

    /// The height of the coercion's tree, in which `T!` and `T?` are as high as `T`. There is none if a type is
    /// recursive.
    pub fn height(&self) -> Option<u64> {
        measures::height(&self.shared.borrow().algebra, self.inner)
    }

    /// The number of nodes in the coercion's tree, counting each `∘`, up to `u64::MAX`. There is none if it is cyclic.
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
        let Shared { algebra, labels, spelling, .. } = &*self.shared.borrow();
        let printer = Printer { algebra, spelling: *spelling, name_of: &|cast| labels[cast.index()].clone() };
        out.pad(&printer.coercion(self.inner))
    }
}

impl fmt::Debug for Coercion {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
