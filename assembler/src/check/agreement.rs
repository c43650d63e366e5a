//! Local type argument synthesis: the instance that a constructor's arguments agree on, when no hint chooses one.
//!
//! Each argument's type is matched against the declared type of its field, which gives *evidence* for some parameters.
//! A parameter is the join of its evidence in the order of precision: what all of it has in common, part by part, with
//! `Dyn` elsewhere. Types may be recursive, so a join is built as a product automaton, as a meet is.

use super::freedom::Freedom;
use super::{Checker, Typed};
use crate::graph::Link;
use crate::limits::{MAX_PROGRAM_SIZE, MAX_TYPE_PAIRS};
use crate::source::{Error, Span};
use crate::types::{Constructor, DataId, TooComplex, Type, TypeDraft, Types};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many parts of types may be visited in choosing all of a program's instances. A large declaration that is used
/// often would otherwise take quadratic time.
const MAX_WORK: usize = 4 * MAX_PROGRAM_SIZE;

#[derive(Default)]
pub(super) struct Agreements {
    joins: FxHashMap<(Type, Type), Type>,
    /// Counts towards [`MAX_WORK`].
    work: usize,
}

/// What the arguments so far say of one parameter.
#[derive(Clone, Copy)]
enum Evidence {
    Nothing,
    /// Some instance of this type's data type, as a constructor with no fields says.
    AnyInstance(Type),
    Exactly(Type),
}

impl Checker<'_, '_> {
    /// The instance of `data` that the arguments agree on. Each comes with the declared type of its field.
    pub(super) fn agreed_instance<'t>(
        &mut self,
        data: DataId,
        arguments: impl Iterator<Item = (Type, Typed<'t>)>,
        span: Span,
    ) -> Result<Type, Error> {
        let mut evidence = vec![Evidence::Nothing; self.types.declaration(data).parameters.len()];
        self.spend(evidence.len(), span)?;

        for (declared, argument) in arguments {
            match (argument.freedom, self.types.constructor(declared)) {
                (Freedom::Fixed, _) => self.gather(declared, argument.ty, &mut evidence, span)?,
                (Freedom::AnyInstance, Constructor::Parameter(index)) => {
                    self.add_evidence(&mut evidence[index as usize], Evidence::AnyInstance(argument.ty), span)?;
                }
                (Freedom::AnyInstance | Freedom::AnyType, _) => {}
            }
        }

        let conclusion = |evidence| match evidence {
            Evidence::Nothing => Type::DYN,
            Evidence::AnyInstance(ty) | Evidence::Exactly(ty) => ty,
        };
        let arguments: Vec<Type> = evidence.into_iter().map(conclusion).collect();
        Ok(self.types.data(data, &arguments))
    }

    /// Adds the part of `found` that stands at each parameter of `declared`. Every part of `Dyn` is `Dyn`.
    fn gather(&mut self, declared: Type, found: Type, evidence: &mut [Evidence], span: Span) -> Result<(), Error> {
        let mut seen = FxHashSet::default();
        let mut pairs = vec![(declared, found)];
        while let Some((declared, found)) = pairs.pop() {
            if let Constructor::Parameter(index) = self.types.constructor(declared) {
                self.add_evidence(&mut evidence[index as usize], Evidence::Exactly(found), span)?;
                continue;
            }
            if !self.types.is_open(declared) || !seen.insert((declared, found)) {
                continue;
            }

            // A type of another shape says nothing. The cast to the field's type will report it.
            let parts = self.types.parts(declared).iter().copied();
            if found == Type::DYN {
                pairs.extend(parts.map(|part| (part, Type::DYN)));
            } else if self.types.same_shape(declared, found) {
                pairs.extend(parts.zip(self.types.parts(found).iter().copied()));
            }
            self.spend(self.types.parts(declared).len(), span)?;
        }
        Ok(())
    }

    fn add_evidence(&mut self, known: &mut Evidence, new: Evidence, span: Span) -> Result<(), Error> {
        *known = match (*known, new) {
            (Evidence::Nothing, only) | (only, Evidence::Nothing) => only,
            (Evidence::Exactly(left), Evidence::Exactly(right)) => Evidence::Exactly(self.join(left, right, span)?),
            (Evidence::AnyInstance(loose), other @ (Evidence::AnyInstance(ty) | Evidence::Exactly(ty)))
            | (other @ Evidence::Exactly(ty), Evidence::AnyInstance(loose)) => {
                if self.types.same_shape(loose, ty) {
                    other
                } else {
                    Evidence::Exactly(Type::DYN)
                }
            }
        };
        Ok(())
    }

    /// The most precise type that both types are at least as precise as.
    fn join(&mut self, left: Type, right: Type, span: Span) -> Result<Type, Error> {
        let mut product = Product::default();
        if let Link::Old(join) = product.link(&self.types, &self.agreements, left, right) {
            return Ok(join);
        }

        // Node n of the draft is the join of pair n. Defining a node may discover more pairs.
        let mut draft = TypeDraft::default();
        while let Some(&(left, right)) = product.pairs.get(draft.count()) {
            let parts = self.types.parts(left).iter().zip(self.types.parts(right));
            let links = parts.map(|(&left, &right)| product.link(&self.types, &self.agreements, left, right));
            draft.push(self.types.constructor(left), links);
            if draft.size() > MAX_TYPE_PAIRS + self.types.count() + self.types.size() {
                return Err(Error::fatal(span, TooComplex.to_string()));
            }
        }
        self.spend(draft.size(), span)?;

        let joins = self.types.intern_draft(&draft);
        self.agreements.joins.extend(product.pairs.into_iter().zip(joins.iter().copied()));
        Ok(joins[0])
    }

    /// Counts work that grows with a declaration or a type, and not with the text at `span`.
    pub(super) fn spend(&mut self, parts: usize, span: Span) -> Result<(), Error> {
        self.agreements.work += parts;
        if self.agreements.work > MAX_WORK {
            let limit = format!("the limit is {MAX_WORK} parts of types, over all uses of constructors");
            return Err(Error::fatal(span, format!("the program is too large: {limit}")));
        }
        Ok(())
    }
}

/// The pairs of parts that two types of one shape lead to, numbered as the nodes of a draft.
#[derive(Default)]
struct Product {
    pairs: Vec<(Type, Type)>,
    /// The position of each pair in `pairs`.
    nodes: FxHashMap<(Type, Type), usize>,
}

impl Product {
    /// The join of two types: an existing type if that is plain to see, and otherwise a node of the draft.
    fn link(&mut self, types: &Types, known: &Agreements, left: Type, right: Type) -> Link<Type> {
        if left == right {
            return Link::Old(left);
        }
        if !types.same_shape(left, right) {
            return Link::Old(Type::DYN);
        }
        if let Some(&join) = known.joins.get(&(left, right)) {
            return Link::Old(join);
        }

        let node = self.nodes.entry((left, right)).or_insert_with(|| {
            self.pairs.push((left, right));
            self.pairs.len() - 1
        });
        Link::New(*node)
    }
}
