//! Emits a `match`: picks its decision trees, and emits each clause's bindings and body.
//!
//! Bytecode has no jumps, so two leaves cannot share a body. If a body that is worth sharing has several leaves, the
//! tree only computes the number of the clause, and a second chain of `if`s chooses the body by that number. If the
//! tree would outgrow its patterns, each clause has a tree of its own, and they are tried in turn.

use super::Emitter;
use super::decisions::{Leaves, Loaded, OpenMatch};
use super::terms::Position;
use crate::bytecode::Instruction;
use crate::core::{Match, Term};
use crate::patterns::{Budget, Demand, Matrix, OccurrenceId, Tree};
use crate::primitive::Primitive;
use crate::types::Type;

/// The most entries that the pattern of a clause may have, if its bindings and body are copied to each of its leaves.
const MAX_COPIED_ENTRIES: usize = 8;

impl OpenMatch<'_> {
    fn subject(&self) -> Instruction {
        Instruction::Local(self.loaded[OccurrenceId::SUBJECT.0].height)
    }

    /// Whether the clause has so little code that each of its leaves may have a copy.
    fn is_trivial(&self, clause: usize) -> bool {
        let body = match self.term.clauses[clause].body {
            Term::Cast(operand, _) => *operand,
            body => body,
        };
        let is_atom = matches!(body, Term::Literal(_) | Term::Variable(_) | Term::Operation(_, [], _));
        is_atom && self.matrix.rows[clause].entries.len() <= MAX_COPIED_ENTRIES
    }

    fn shares_no_body(&self, tree: &Tree) -> bool {
        tree.leaves().windows(2).all(|pair| pair[0] != pair[1] || self.is_trivial(pair[0]))
    }
}

impl Emitter {
    pub(super) fn matching(&mut self, term: &Match, position: Position) {
        let subject = Loaded { height: self.current.height, access: None };
        self.value(&term.subject);

        let matrix = Matrix::of(term, &self.module.types);
        let mut open = OpenMatch { term, matrix: &matrix, position, loaded: vec![subject; matrix.occurrences.len()] };
        match Tree::of_all(&matrix, &self.module.types, &mut Budget::linear_in(&matrix)) {
            Some(tree) if open.shares_no_body(&tree) => self.decision_tree(&mut open, &tree, Leaves::Bodies),
            Some(tree) => self.dispatch_by_number(&mut open, &[tree]),
            None => self.dispatch_by_number(&mut open, &Tree::of_each(&matrix, &self.module.types)),
        }
        self.slide(1, position);
    }

    /// Has each tree in turn compute a clause's number, and goes to the body of the first clause that one finds.
    fn dispatch_by_number(&mut self, open: &mut OpenMatch, trees: &[Tree]) {
        // For each tree so far, the number of `if`s after it, all of which are in their second branch.
        let mut open_ifs = Vec::new();
        let mut certain_clause = None;
        for tree in trees {
            let number = self.current.height;
            self.decision_tree(open, tree, Leaves::Numbers);
            self.current.height = number + 1;

            let mut clauses = tree.leaves();
            clauses.dedup();
            certain_clause = clauses.pop_if(|_| !tree.may_fail());
            for &clause in &clauses {
                self.compare(number, Instruction::Int(clause as i64), Primitive::Equal);
                self.start_if(open.position);
                self.clause(open, clause, Leaves::Numbers);
                self.emit(Instruction::Else);
            }
            open_ifs.push(clauses.len());
            if certain_clause.is_some() {
                break;
            }
        }

        match certain_clause {
            Some(clause) => self.clause(open, clause, Leaves::Numbers),
            None => self.no_match(open),
        }
        for count in open_ifs.into_iter().rev() {
            for _ in 0..count {
                self.emit(Instruction::End);
            }
            self.slide(1, open.position);
        }
    }

    /// Emits the bindings and the body of a clause that is known to fit. `leaves` are those of the tree that found it.
    /// This leaves the height as it was, for the next branch.
    pub(super) fn clause(&mut self, open: &OpenMatch, clause: usize, leaves: Leaves) {
        let height = self.current.height;
        self.bind_pattern(open, clause, leaves);
        let local_count = self.current.height - height;
        self.term(&open.term.clauses[clause].body, open.position);
        self.slide(local_count, open.position);
        self.current.height = height;
    }

    /// Binds the variables of a pattern that the program uses, and takes the fields on the way to them. It takes every
    /// typed field too, since a transient run checks those even if they are not used.
    ///
    /// A field of a `Dyn` is injected with the label of the cast that takes it. So a field that the tree has left on the
    /// stack serves only if it, and each field around it, was taken with this clause's own cast.
    fn bind_pattern(&mut self, open: &OpenMatch, clause: usize, leaves: Leaves) {
        let entries = &open.matrix.rows[clause].entries;
        let mut is_needed = vec![false; entries.len()];
        for (position, entry) in entries.iter().enumerate().rev() {
            is_needed[position] |= matches!(entry.demand, Demand::Bind(variable) if self.is_used[variable.0]);
            if let Some(whole) = entry.whole {
                is_needed[position] |=
                    entry.access.is_none() && open.matrix.occurrence(entry.occurrence).ty != Type::DYN;
                is_needed[whole] |= is_needed[position];
            }
        }

        let tree_height = self.current.height;
        let mut heights = vec![open.loaded[OccurrenceId::SUBJECT.0].height; entries.len()];
        for (position, entry) in entries.iter().enumerate().filter(|&(position, _)| is_needed[position]) {
            let loaded = open.loaded[entry.occurrence.0];
            let is_loaded = leaves == Leaves::Bodies && entry.is_refutable && loaded.access == entry.access;
            match (entry.whole, entry.demand) {
                (None, Demand::Have(_)) => {}
                (None, Demand::Bind(_)) => self.push(open.subject()),
                (Some(whole), _) if is_loaded && heights[whole] < tree_height => heights[position] = loaded.height,
                (Some(whole), _) => {
                    heights[position] = self.current.height;
                    self.take_part(open, entry.occurrence, heights[whole], entry.access, entry.span);
                }
            }
            if let Demand::Bind(variable) = entry.demand {
                self.bind_top_of_stack(variable);
            }
        }
    }

    pub(super) fn no_match(&mut self, open: &OpenMatch) {
        self.emit(open.subject());
        self.emit_at(Instruction::NoMatch(open.term.result), open.term.span);
        if open.position == Position::Tail {
            self.emit_at(Instruction::Return, self.current.span);
        }
    }
}
