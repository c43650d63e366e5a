//! The *clause matrix* of a `match` (Maranget, "Compiling pattern matching to good decision trees", ML 2008).
//!
//! It has a row for each clause, and a column for each *occurrence*: a part of the subject that some pattern speaks of.
//! Ours is sparse, so its size is that of the patterns. An occurrence's path names the constructor at each step, so two
//! rows share a column only if they agree on the way to it.
//!
//! A literal on a `Dyn` is two entries: the shape, and the value as that shape's only part.

use crate::bytecode::{CastId, StringId};
use crate::core::{Literal, Match, Pattern, Subpattern, Variable};
use crate::source::Span;
use crate::types::{ShapeTest, Type, Types, VariantId};
use rustc_hash::FxHashMap;

/// An index into [`Matrix::occurrences`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct OccurrenceId(pub usize);

impl OccurrenceId {
    pub const SUBJECT: OccurrenceId = OccurrenceId(0);
}

/// The last step of the path to an occurrence: the part at `index`, of a `whole` that has been seen to have `head`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PathStep {
    pub whole: OccurrenceId,
    pub head: Head,
    pub index: u32,
}

#[derive(Clone, Copy)]
pub struct Occurrence {
    /// `None` for the subject.
    pub step: Option<PathStep>,
    pub ty: Type,
}

/// The outermost form of a pattern. No value has two of the heads of one column.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Head {
    Variant(VariantId),
    /// A tuple of some width, or a base type.
    Shape(ShapeTest),
    Int(i64),
    Bool(bool),
    Char(char),
    /// The bits of a float that is not `-0.0`.
    Float(u64),
    String(StringId),
}

/// A pattern, or a part of one, other than `_`.
pub struct Entry {
    pub occurrence: OccurrenceId,
    /// The position in the row of the entry that this is a part of.
    pub whole: Option<usize>,
    /// The cast with which this clause takes the occurrence from a `Dyn`.
    pub access: Option<CastId>,
    pub span: Span,
    pub demand: Demand,
    /// Whether some value fails to fit the entry, with its parts.
    pub is_refutable: bool,
}

#[derive(Clone, Copy)]
pub enum Demand {
    Bind(Variable),
    Have(Head),
}

/// A refutable entry.
#[derive(Clone, Copy)]
pub struct Test {
    pub occurrence: OccurrenceId,
    pub access: Option<CastId>,
    pub span: Span,
}

/// In each list, a whole comes before its parts.
pub struct Row {
    pub entries: Vec<Entry>,
    pub tests: Vec<Test>,
}

pub struct Matrix {
    pub occurrences: Vec<Occurrence>,
    pub rows: Vec<Row>,
    /// The head that each test wants, by its row and its column.
    heads: FxHashMap<(usize, OccurrenceId), Head>,
    occurrence_ids: FxHashMap<PathStep, OccurrenceId>,
}

/// A pattern that has no entry yet.
struct Unvisited<'a> {
    part: Subpattern<'a>,
    occurrence: OccurrenceId,
    whole: Option<usize>,
}

impl Matrix {
    pub fn of(matching: &Match, types: &Types) -> Matrix {
        let mut matrix = Matrix {
            occurrences: vec![Occurrence { step: None, ty: matching.subject_type }],
            rows: Vec::new(),
            heads: FxHashMap::default(),
            occurrence_ids: FxHashMap::default(),
        };
        for clause in matching.clauses {
            let entries = matrix.flatten(Subpattern {
                pattern: clause.pattern,
                ty: matching.subject_type,
                access: None,
                span: clause.span,
            });
            matrix.add_row(entries, types);
        }
        matrix
    }

    /// The number of rows and entries together.
    pub fn size(&self) -> usize {
        self.rows.iter().map(|row| 1 + row.entries.len()).sum()
    }

    pub fn occurrence(&self, id: OccurrenceId) -> Occurrence {
        self.occurrences[id.0]
    }

    /// The occurrence that a step leads to, if any pattern has that step.
    pub fn occurrence_at(&self, step: PathStep) -> Option<OccurrenceId> {
        self.occurrence_ids.get(&step).copied()
    }

    /// The head that a row tests an occurrence for, if it tests it.
    pub fn head(&self, row: usize, occurrence: OccurrenceId) -> Option<Head> {
        self.heads.get(&(row, occurrence)).copied()
    }

    /// Whether every value at an occurrence has one of `count` different heads, of which `head` is one.
    pub fn is_complete(&self, occurrence: OccurrenceId, head: Head, count: usize, types: &Types) -> bool {
        if self.occurrence(occurrence).ty == Type::DYN {
            return false;
        }
        match head {
            Head::Variant(variant) => count == types.declaration(variant.data).variants.len(),
            Head::Shape(_) => true,
            Head::Bool(_) => count == 2,
            Head::Int(_) | Head::Char(_) | Head::Float(_) | Head::String(_) => false,
        }
    }

    /// The entries of a pattern, from left to right. None is marked as refutable yet.
    fn flatten(&mut self, pattern: Subpattern) -> Vec<Entry> {
        let mut entries = Vec::new();
        let mut unvisited = vec![Unvisited { part: pattern, occurrence: OccurrenceId::SUBJECT, whole: None }];
        while let Some(Unvisited { part, occurrence, whole }) = unvisited.pop() {
            let projected = projected(part);
            let (demand, parts) = match part.pattern {
                Pattern::Any => continue,
                Pattern::Bind(variable) => (Demand::Bind(variable), &[][..]),
                _ if let Some(value) = &projected => (Demand::Have(base_shape(value.ty)), std::slice::from_ref(value)),
                Pattern::Literal(literal, _) => (Demand::Have(head_of(literal)), &[][..]),
                Pattern::String(string, _) => (Demand::Have(Head::String(string)), &[][..]),
                Pattern::Tuple(parts) => (Demand::Have(Head::Shape(ShapeTest::TupleOf(parts.len() as u32))), parts),
                Pattern::Variant(variant, fields) => (Demand::Have(Head::Variant(variant)), fields),
            };

            if let Demand::Have(head) = demand {
                for (index, &part) in parts.iter().enumerate().rev() {
                    let step = PathStep { whole: occurrence, head, index: index as u32 };
                    unvisited.push(Unvisited {
                        part,
                        occurrence: self.intern(step, part.ty),
                        whole: Some(entries.len()),
                    });
                }
            }
            entries.push(Entry {
                occurrence,
                whole,
                access: part.access,
                span: part.span,
                demand,
                is_refutable: false,
            });
        }
        entries
    }

    fn intern(&mut self, step: PathStep, ty: Type) -> OccurrenceId {
        *self.occurrence_ids.entry(step).or_insert_with(|| {
            self.occurrences.push(Occurrence { step: Some(step), ty });
            OccurrenceId(self.occurrences.len() - 1)
        })
    }

    fn add_row(&mut self, mut entries: Vec<Entry>, types: &Types) {
        let mut tests = Vec::new();
        for position in (0..entries.len()).rev() {
            let Entry { occurrence, whole, access, span, demand: Demand::Have(head), is_refutable } = entries[position]
            else {
                continue;
            };
            if !is_refutable && self.is_complete(occurrence, head, 1, types) {
                continue;
            }

            for refutable in [Some(position), whole].into_iter().flatten() {
                entries[refutable].is_refutable = true;
            }
            self.heads.insert((self.rows.len(), occurrence), head);
            tests.push(Test { occurrence, access, span });
        }
        tests.reverse();
        self.rows.push(Row { entries, tests });
    }
}

/// For a literal on a `Dyn`: the same literal on the value that its cast gives.
fn projected(part: Subpattern) -> Option<Subpattern> {
    let (pattern, ty, access) = match part.pattern {
        Pattern::Literal(literal, cast @ Some(_)) => (Pattern::Literal(literal, None), literal.ty(), cast),
        Pattern::String(string, cast @ Some(_)) => (Pattern::String(string, None), Type::STRING, cast),
        _ => return None,
    };
    Some(Subpattern { pattern, ty, access, span: part.span })
}

fn base_shape(base: Type) -> Head {
    Head::Shape(ShapeTest::of_base(base).expect("a literal has a base type"))
}

fn head_of(literal: Literal) -> Head {
    match literal {
        Literal::Int(value) => Head::Int(value),
        Literal::Bool(value) => Head::Bool(value),
        Literal::Char(value) => Head::Char(value),
        // The two zeros are equal, and this sum turns both into `0.0`.
        Literal::Float(value) => Head::Float((value + 0.0).to_bits()),
        Literal::Unit => Head::Shape(ShapeTest::Unit),
    }
}
