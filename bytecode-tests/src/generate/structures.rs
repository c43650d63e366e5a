//! The forms that only Grift's notation has: tuples, boxes, vectors, loops and recursive types.

use super::generator::{Generator, Goal, Known};
use super::types::{CONTAINERS, INT, Ty};

const VECTOR_LENGTH: u8 = 2;

/// A vector of this length is a large object, which lives outside the nursery.
const LARGE_VECTOR_LENGTH: usize = 2100;

impl Generator {
    pub(super) fn structure(&mut self, goal: &Goal, size: u32) -> String {
        match self.rng.u8(..9) {
            0 => self.projection(goal, size),
            1 => self.read(goal, size),
            2 | 3 => self.write_then_read(goal, size),
            4 => self.repeat(goal, size),
            5 => self.dynamic_call(goal, size),
            6 => self.walk_stream(goal, size),
            7 => self.ring(goal, size),
            _ => self.sharpen_then_use(goal, size),
        }
    }

    pub(super) fn tuple_or_container(&mut self, view: &Ty, parts: &[Goal], size: u32) -> String {
        // A wide tuple has small fields.
        let size = if parts.len() > 3 { 0 } else { size };
        let mut operands = String::new();
        for part in parts {
            operands += &format!(" {}", self.expression(part, size));
        }

        match view {
            Ty::Container(kind, _) if is_box(kind) => format!("({}box{operands})", prefix(kind)),
            Ty::Container(kind, _) => {
                let length = if self.one_in(30) { LARGE_VECTOR_LENGTH } else { VECTOR_LENGTH.into() };
                format!("({}vector {length}{operands})", prefix(kind))
            }
            _ => format!("(tuple{operands})"),
        }
    }

    /// A value of a recursive type comes from a function, which the value's own parts can call to make the next one.
    pub(super) fn recursive_value(&mut self, goal: &Goal, size: u32) -> String {
        let maker = self.fresh_name("s");
        let annotation = self.annotation(&goal.view);
        let next = Known::new(&format!("({maker})"), goal);
        let body = self.with_scope(&[next], |generator| generator.constructed(goal, size.min(2)));
        format!("(letrec ([{maker} (lambda () : {annotation} {body})]) ({maker}))")
    }

    /// Half of the time the expression is a `Dyn`, so that the type checker has to insert the cast for its use.
    fn perhaps_dynamic(&mut self, goal: Goal, size: u32) -> String {
        let goal = if self.rng.bool() { goal.hidden() } else { goal };
        self.expression(&goal, size)
    }

    fn projection(&mut self, goal: &Goal, size: u32) -> String {
        let mut fields = vec![self.any_goal()];
        let index = self.rng.usize(..2);
        fields.insert(index, goal.clone());

        let tuple = self.perhaps_dynamic(Goal::around(&fields, Ty::Tuple), size);
        self.cast(format!("(tuple-proj {tuple} {index})"), &Ty::Dyn, &goal.view)
    }

    fn dynamic_call(&mut self, goal: &Goal, size: u32) -> String {
        let parameter = self.any_goal();
        let function = self.perhaps_dynamic(Goal::around(&[parameter.clone(), goal.clone()], Ty::Function), size);
        let argument = self.expression(&parameter, size);
        self.cast(format!("({function} {argument})"), &Ty::Dyn, &goal.view)
    }

    fn repeat(&mut self, goal: &Goal, size: u32) -> String {
        let index = self.fresh_name("i");
        let accumulator = self.fresh_name("a");
        let turns = self.rng.u8(..4);
        let first = self.expression(goal, size);
        let annotation = self.annotation(&goal.view);

        let inside = [Known::new(&index, &Goal::exactly(INT)), Known::new(&accumulator, goal)];
        let body = self.with_scope(&inside, |generator| generator.expression(goal, size));
        format!("(repeat ({index} 0 {turns}) ({accumulator} : {annotation} {first}) {body})")
    }

    /// An index into a vector, which is now and then out of range.
    fn index(&mut self) -> u8 {
        if self.one_in(40) { VECTOR_LENGTH } else { self.rng.u8(..VECTOR_LENGTH) }
    }

    fn read(&mut self, goal: &Goal, size: u32) -> String {
        let kind = self.one_of(&CONTAINERS);
        let index = self.index();
        let container = self.perhaps_dynamic(container_of(kind, goal), size);
        self.cast(read_from(kind, &container, index), &Ty::Dyn, &goal.view)
    }

    /// Writes through one view of a container, and reads through another.
    fn write_then_read(&mut self, goal: &Goal, size: u32) -> String {
        let kind = self.one_of(&CONTAINERS);
        let index = self.index();
        let name = self.fresh_name("c");
        let written = self.source_for(goal);
        let container = container_of(kind, goal);
        let first = self.expression(&container, size);

        let alias_view = if self.one_in(3) { Ty::Dyn } else { container_of(kind, &written).view };
        let alias = self.cast(name.clone(), &container.view, &alias_view);
        let value = self.expression(&written, size);

        let m = prefix(kind);
        let write = if is_box(kind) {
            format!("({m}box-set! {alias} {value})")
        } else {
            format!("({m}vector-set! {alias} (%% {index} ({m}vector-length {alias})) {value})")
        };
        format!("(let ([{name} {first}]) {write} {})", read_from(kind, &name, index))
    }

    /// Sharpens a monotonic box of `Dyn`, and then writes or casts it as if that had not happened.
    fn sharpen_then_use(&mut self, goal: &Goal, size: u32) -> String {
        let name = self.fresh_name("cell");
        let first = self.expression(&goal.hidden(), size);
        let other = self.source_for(&goal.hidden());

        let sharpening = self.cast(name.clone(), &Ty::Dyn, &container_of("MRef", goal).view);
        let second_cast = self.cast(name.clone(), &Ty::Dyn, &container_of("MRef", &other).view);
        let later_use = if self.rng.bool() {
            second_cast
        } else {
            format!("(mbox-set! {name} {})", self.expression(&other, size / 2))
        };

        let result = self.cast(read_from("MRef", &name, 0), &Ty::Dyn, &goal.view);
        format!("(let ([{name} (mbox {first})]) {sharpening} {later_use} {result})")
    }

    /// Ties monotonic boxes of `Dyn` into a ring, casts one, and goes round. The cast makes demands wait in the queue.
    fn ring(&mut self, goal: &Goal, size: u32) -> String {
        let length = self.rng.u8(1..4);
        let names: Vec<String> = (0..length).map(|_| self.fresh_name("ring")).collect();

        let mut bindings = String::new();
        let mut writes = String::new();
        for (index, name) in names.iter().enumerate() {
            let next = &names[(index + 1) % names.len()];
            let element = self.source_for(goal);
            bindings += &format!("[{name} (mbox (ann () Dyn))]");
            writes += &format!("(mbox-set! {name} (tuple {} {next})) ", self.expression(&element, size / 2));
        }

        let ring_type = Ty::Rec(Ty::Container("MRef", Ty::Tuple(vec![goal.view.clone(), Ty::Recur]).into()).into());
        let midway = ring_type.loosened(&mut self.rng, 0.2);
        let mut link = self.cast(names[0].clone(), &Ty::Dyn, &midway);
        link = self.cast(link, &midway, &ring_type);
        for _ in 0..self.rng.u8(..3) {
            link = format!("(tuple-proj (munbox {link}) 1)");
        }
        format!("(let ({bindings}) {writes}(tuple-proj (munbox {link}) 0))")
    }

    /// Takes a later element of a stream, so that the coercions of a recursive type go round their cycle.
    fn walk_stream(&mut self, goal: &Goal, size: u32) -> String {
        let mut stream = self.expression(&goal.inside(stream_of), size);
        for _ in 0..self.rng.u8(..4) {
            stream = format!("((tuple-proj {stream} 1))");
        }
        format!("(tuple-proj {stream} 0)")
    }
}

fn stream_of(element: Ty) -> Ty {
    Ty::Rec(Ty::Tuple(vec![element, Ty::Function(vec![Ty::Recur])]).into())
}

fn container_of(kind: &'static str, element: &Goal) -> Goal {
    element.inside(|element| Ty::Container(kind, element.into()))
}

/// A box ignores the index.
fn read_from(kind: &str, container: &str, index: u8) -> String {
    let m = prefix(kind);
    if is_box(kind) { format!("({m}unbox {container})") } else { format!("({m}vector-ref {container} {index})") }
}

fn is_box(kind: &str) -> bool {
    kind.ends_with("Ref")
}

/// What the operations on this kind of container start with: `m` if it is monotonic.
fn prefix(kind: &str) -> &'static str {
    if kind.starts_with('M') { "m" } else { "" }
}
