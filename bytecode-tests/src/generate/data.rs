//! The forms that only Grift's notation has.

use super::types::{CONTAINERS, INT};
use super::{Generator, Goal, Ty};

impl Generator {
    pub(super) fn container(&mut self, view: &Ty, parts: &[Goal], size: u32) -> String {
        let size = if parts.len() > 3 { 0 } else { size };
        let parts: String = parts.iter().map(|part| format!(" {}", self.expression(part, size))).collect();
        match view {
            Ty::Container(kind @ ("Ref" | "MRef"), _) => format!("({}box{parts})", prefix(kind)),
            // A large vector lives outside the nursery.
            Ty::Container(kind, _) => {
                format!("({}vector {}{parts})", prefix(kind), if self.rng.u8(..30) == 0 { 2100 } else { 2 })
            }
            _ => format!("(tuple{parts})"),
        }
    }

    pub(super) fn recursive_value(&mut self, goal: &Goal, size: u32) -> String {
        let (maker, annotation) = (self.name("s"), self.annotation(&goal.view));
        let body =
            self.with(&[(format!("({maker})"), goal.clone())], |generator| generator.constructed(goal, size.min(2)));
        format!("(letrec ([{maker} (lambda () : {annotation} {body})]) ({maker}))")
    }

    pub(super) fn data(&mut self, goal: &Goal, size: u32) -> String {
        match self.rng.u8(..9) {
            0 => {
                let mut parts = vec![self.any_goal()];
                let index = self.rng.usize(..2);
                parts.insert(index, goal.clone());
                let tuple = self.perhaps_dynamic(Goal::around(&parts, Ty::Tuple), size);
                self.cast(format!("(tuple-proj {tuple} {index})"), &Ty::Dyn, &goal.view)
            }
            1 => {
                let (name, index) = self.container_kind();
                let container = self.perhaps_dynamic(container_of(name, goal), size);
                self.cast(read(name, &container, index), &Ty::Dyn, &goal.view)
            }
            2 | 3 => self.write_then_read(goal, size),
            4 => {
                let (index, accumulator, turns) = (self.name("i"), self.name("a"), self.rng.u8(..4));
                let (first, annotation) = (self.expression(goal, size), self.annotation(&goal.view));
                let bindings = [(index.clone(), Goal::exactly(INT)), (accumulator.clone(), goal.clone())];
                let body = self.with(&bindings, |generator| generator.expression(goal, size));
                format!("(repeat ({index} 0 {turns}) ({accumulator} : {annotation} {first}) {body})")
            }
            5 => {
                let argument = self.any_goal();
                let function =
                    self.perhaps_dynamic(Goal::around(&[argument.clone(), goal.clone()], Ty::Function), size);
                let call = format!("({function} {})", self.expression(&argument, size));
                self.cast(call, &Ty::Dyn, &goal.view)
            }
            6 => self.walk_stream(goal, size),
            7 => self.ring(goal, size),
            _ => self.sharpen_then_use(goal, size),
        }
    }

    /// Leaves the cast out of `Dyn` for the type checker to insert.
    fn perhaps_dynamic(&mut self, goal: Goal, size: u32) -> String {
        let view = if self.rng.bool() { Ty::Dyn } else { goal.view };
        self.expression(&Goal { view, ..goal }, size)
    }

    /// The index is sometimes out of range.
    fn container_kind(&mut self) -> (&'static str, u8) {
        (CONTAINERS[self.rng.usize(..4)], if self.rng.u8(..40) == 0 { 2 } else { self.rng.u8(..2) })
    }

    /// Writes through one view of a container and reads through another.
    fn write_then_read(&mut self, goal: &Goal, size: u32) -> String {
        let ((kind, index), name, written) = (self.container_kind(), self.name("c"), self.source_for(goal));
        let (container, writer) = (container_of(kind, goal), container_of(kind, &written));
        let first = self.expression(&container, size);
        let view = if self.rng.u8(..3) == 0 { Ty::Dyn } else { writer.view };
        let (alias, value) = (self.cast(name.clone(), &container.view, &view), self.expression(&written, size));
        let m = prefix(kind);
        let write = if kind.ends_with("Ref") {
            format!("({m}box-set! {alias} {value})")
        } else {
            format!("({m}vector-set! {alias} (%% {index} ({m}vector-length {alias})) {value})")
        };
        format!("(let ([{name} {first}]) {write} {})", read(kind, &name, index))
    }

    /// Sharpens a cell of `Dyn`, and then writes or casts it as if that had not happened.
    fn sharpen_then_use(&mut self, goal: &Goal, size: u32) -> String {
        let (name, loose) = (self.name("cell"), Goal { view: Ty::Dyn, ..goal.clone() });
        let (first, other) = (self.expression(&loose, size), self.source_for(&loose));
        let mut cast_to = |element: &Goal| self.cast(name.clone(), &Ty::Dyn, &container_of("MRef", element).view);
        let (sharpening, recast) = (cast_to(goal), cast_to(&other));
        let second =
            if self.rng.bool() { recast } else { format!("(mbox-set! {name} {})", self.expression(&other, size / 2)) };
        format!(
            "(let ([{name} (mbox {first})]) {sharpening} {second} {})",
            self.cast(read("MRef", &name, 0), &Ty::Dyn, &goal.view)
        )
    }

    /// Ties monotonic boxes of `Dyn` into a ring, casts one, and goes round, so that demands wait in the queue.
    fn ring(&mut self, goal: &Goal, size: u32) -> String {
        let ring = |mut parts: Vec<Ty>| {
            Ty::Rec(Ty::Container("MRef", Ty::Tuple(vec![parts.remove(0), Ty::Recur]).into()).into())
        };
        let names: Vec<String> = (0..self.rng.u8(1..4)).map(|_| self.name("ring")).collect();
        let (mut bindings, mut writes) = (String::new(), String::new());
        for (name, next) in names.iter().zip(names.iter().cycle().skip(1)) {
            let element = self.source_for(goal);
            bindings += &format!("[{name} (mbox (ann () Dyn))]");
            writes += &format!("(mbox-set! {name} (tuple {} {next})) ", self.expression(&element, size / 2));
        }
        let whole = ring(vec![goal.view.clone()]);
        let midway = whole.loosened(&mut self.rng, 0.2);
        let first = self.cast(names[0].clone(), &Ty::Dyn, &midway);
        let mut text = self.cast(first, &midway, &whole);
        for _ in 0..self.rng.u8(..3) {
            text = format!("(tuple-proj (munbox {text}) 1)");
        }
        format!("(let ({bindings}) {writes}(tuple-proj (munbox {text}) 0))")
    }

    /// Takes a later element of a stream, so that the coercions of a recursive type go round their cycle.
    fn walk_stream(&mut self, goal: &Goal, size: u32) -> String {
        let stream =
            |mut parts: Vec<Ty>| Ty::Rec(Ty::Tuple(vec![parts.remove(0), Ty::Function(vec![Ty::Recur])]).into());
        let mut text = self.expression(&Goal::around(std::slice::from_ref(goal), stream), size);
        for _ in 0..self.rng.u8(..4) {
            text = format!("((tuple-proj {text} 1))");
        }
        format!("(tuple-proj {text} 0)")
    }
}

fn container_of(name: &'static str, element: &Goal) -> Goal {
    Goal::around(std::slice::from_ref(element), |mut parts| Ty::Container(name, parts.remove(0).into()))
}

fn read(kind: &str, container: &str, index: u8) -> String {
    let m = prefix(kind);
    if kind.ends_with("Ref") {
        format!("({m}unbox {container})")
    } else {
        format!("({m}vector-ref {container} {index})")
    }
}

/// Of the operations on this kind of container.
fn prefix(kind: &str) -> &'static str {
    if kind.starts_with('M') { "m" } else { "" }
}
