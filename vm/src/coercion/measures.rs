//! The height and the size of a coercion, which Lemmas 4 and 5 of the paper bound.
//!
//! Both are measures of the coercion as a tree. Nodes are shared, so each is measured once and memoised. A cyclic
//! coercion is an infinite tree, and has neither measure.

use super::algebra::Algebra;
use super::form::Coercion;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::Type;
use rustc_hash::FxHashMap;

/// The longest path down through the middles and the types that they name, or `None` if there is no longest.
pub fn height(algebra: &Algebra, coercion: Coercion) -> Option<u64> {
    Measurer { algebra, memo: FxHashMap::default() }.measure(Question::Height(coercion))
}

/// The number of nodes in the syntax of Fig. 4, or `None` if the coercion is cyclic. It saturates.
pub fn size(algebra: &Algebra, coercion: Coercion) -> Option<u64> {
    Measurer { algebra, memo: FxHashMap::default() }.measure(Question::Size(coercion))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    Height(Coercion),
    HeightOfType(Type),
    Size(Coercion),
}

struct Measurer<'a> {
    algebra: &'a Algebra,
    /// `None` stands for infinity.
    memo: FxHashMap<Question, Option<u64>>,
}

impl Measurer<'_> {
    fn measure(&mut self, question: Question) -> Option<u64> {
        if let Some(&known) = self.memo.get(&question) {
            return known;
        }

        // A question that comes up again before it is answered has gone around a cycle.
        self.memo.insert(question, None);
        let answer = with_stack(|| match question {
            Question::Height(coercion) => self.height(coercion),
            Question::HeightOfType(ty) => self.height_of_type(ty),
            Question::Size(coercion) => self.size(coercion),
        });
        self.memo.insert(question, answer);
        answer
    }

    fn height(&mut self, coercion: Coercion) -> Option<u64> {
        let (head, parts) = self.algebra.by_the_rules(coercion);
        let mut height = 1;
        if let Some(source) = head.injection() {
            height = height.max(self.measure(Question::HeightOfType(source))?);
        }
        if let Some(projection) = head.projection {
            height = height.max(self.measure(Question::HeightOfType(projection.target))?);
        }
        for &part in parts {
            height = height.max(1 + self.measure(Question::Height(part))?);
        }
        Some(height)
    }

    fn height_of_type(&mut self, ty: Type) -> Option<u64> {
        let mut height = 1;
        for &part in self.algebra.types().parts(ty) {
            height = height.max(1 + self.measure(Question::HeightOfType(part))?);
        }
        Some(height)
    }

    fn size(&mut self, coercion: Coercion) -> Option<u64> {
        let (head, parts) = self.algebra.by_the_rules(coercion);
        let steps =
            u64::from(head.projection.is_some()) + u64::from(head.middle.is_some()) + u64::from(head.ending.is_some());

        // Each step is a node, and so is the `∘` between two steps. With no steps, the one node is ι.
        let mut size = 2 * steps.max(1) - 1;
        for &part in parts {
            size = size.saturating_add(self.measure(Question::Size(part))?);
        }
        Some(size)
    }
}
