//! Rewrites a program at the types that were inferred for it, without the casts that those make ι.

use super::constraints::{Constraint, Constraints, Node, Position};
use super::globals::are_set_in_time;
use super::typing::Typing;
use crate::verify::{Invalid, Verified, verify};
use castvm_assembler::bytecode::{Cast, CastId, Function, FunctionId, Instruction, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use rustc_hash::FxHashMap;

/// `then` is the function that takes the program's value, if there is one. Gives nothing if there are no casts, or if
/// the budget is spent. The result is verified again, so a mistake here cannot corrupt memory.
pub fn erase(program: &Verified, then: Option<FunctionId>) -> Option<Result<Verified, Invalid>> {
    let module = Some(program.module()).filter(|module| !module.casts.is_empty())?;
    let (mut constraints, is_set_in_time) = (Constraints::of(program), are_set_in_time(module));
    if let Some(then) = then {
        let functions = &constraints.functions;
        constraints.flow(functions[FunctionId::MAIN.index()].result, functions[then.index()].parameters[0]);
    }
    // Only a tagged global shows that it has not been set.
    let tagged = constraints.globals.iter().zip(&is_set_in_time).filter(|(_, in_time)| !**in_time);
    let typing = Typing::of(&constraints, &module.types, tagged.map(|(&global, _)| global))?;
    let conversions = constraints.list.iter().filter_map(|constraint| match *constraint {
        Constraint::Flow { from, to, pushed_at } if typing.types[from] != typing.types[to] => {
            Some((pushed_at?, (typing.types[from], typing.types[to])))
        }
        _ => None,
    });
    let mut eraser = Eraser {
        module,
        constraints: &constraints,
        conversions: conversions.collect(),
        typing: &typing,
        casts: vec![unnamed(Type::UNIT, Type::UNIT); module.casts.len()],
        added_casts: FxHashMap::default(),
        is_set_in_time,
        constants: vec![None; module.globals.len()],
        code: Vec::new(),
    };
    let functions = program.functions().map(|function| eraser.function(function)).collect();
    let (casts, globals) = (eraser.casts, constraints.globals.iter().map(|&global| typing.types[global]).collect());
    Some(verify(Module { source: module.source.clone(), types: typing.table, casts, globals, functions }))
}

fn unnamed(source: Type, target: Type) -> Cast {
    Cast { source, target, label: None, is_written: false, span: Span::NONE }
}

struct Eraser<'a> {
    module: &'a Module,
    constraints: &'a Constraints,
    typing: &'a Typing,
    /// Where a value of a base type enters or leaves a position that stays `Dyn`. None of these can fail.
    conversions: FxHashMap<Position, (Type, Type)>,
    /// Those that are kept have their old numbers, which are their labels.
    casts: Vec<Cast>,
    added_casts: FxHashMap<(Type, Type), CastId>,
    is_set_in_time: Vec<bool>,
    /// By global: what pushes its value, if that is known. The assembler does the same where no cast is in the way.
    constants: Vec<Option<Instruction>>,
    code: Vec<(Instruction, Span)>,
}

impl Eraser<'_> {
    fn function(&mut self, id: FunctionId) -> Function {
        let (function, nodes) = (&self.module.functions[id.index()], &self.constraints.functions[id.index()]);
        for (index, (&(instruction, span), &subject)) in function.code.iter().zip(&nodes.subjects).enumerate() {
            let rewritten = self.instruction(instruction, subject);
            self.code.extend(rewritten.map(|instruction| (instruction, span)));
            if let Some(&(source, target)) = self.conversions.get(&(id, index)) {
                self.convert(source, target);
            }
        }
        let [signature, captures] = [nodes.closure, nodes.captures].map(|node| self.typing.types[node]);
        Function { name: function.name.clone(), signature, captures, code: std::mem::take(&mut self.code) }
    }

    fn instruction(&mut self, instruction: Instruction, subject: Option<Node>) -> Option<Instruction> {
        use Instruction as I;
        let ty = subject.map_or(Type::UNIT, |node| self.typing.types[node]);
        if let Some(cast) = instruction.cast().filter(|_| subject.is_some_and(|node| !self.typing.is_erased[node])) {
            self.casts[cast.index()] = self.module.casts[cast.index()].clone();
            return Some(instruction);
        }
        let mut access = |plain, with_cast: fn(CastId) -> I| {
            if self.typing.table.may_be_sharpened(ty) { with_cast(self.added_cast(ty, ty)) } else { plain }
        };
        Some(match instruction {
            I::Cast(_) | I::Defer(_) => return None,
            I::DynField(cast) => {
                I::Field(self.module.types.parts(self.module.casts[cast.index()].target).len() as u32 - 1)
            }
            I::DynUnbox(_) => access(I::Unbox, I::DynUnbox),
            I::DynBoxSet(_) => access(I::BoxSet, I::DynBoxSet),
            I::DynVectorRef(_) => access(I::VectorRef, I::DynVectorRef),
            I::DynVectorSet(_) => access(I::VectorSet, I::DynVectorSet),
            I::DynVectorLength(_) => I::VectorLength,
            I::Tuple(_) => I::Tuple(ty),
            I::Box(_) => I::Box(ty),
            I::Vector(_) => I::Vector(ty),
            I::Unset(_) => I::Unset(ty),
            // The line goes by the type as it is written.
            I::Show if self.constraints.types[subject?] == Type::DYN => {
                self.code.push((I::Unit, Span::NONE));
                self.convert(Type::UNIT, Type::DYN);
                self.code.push((I::Show, Span::NONE));
                I::Drop
            }
            I::SetGlobal(global) if self.is_set_in_time[global.index()] => {
                self.constants[global.index()] =
                    self.code.last().map(|&(last, _)| last).filter(|&last| self.is_constant(last));
                instruction
            }
            I::Global(global) => self.constants[global.index()].unwrap_or(instruction),
            _ => instruction,
        })
    }

    fn is_constant(&self, instruction: Instruction) -> bool {
        use Instruction::*;
        match instruction {
            Closure(function) => self.module.types.parts(self.module.functions[function.index()].captures).is_empty(),
            _ => matches!(instruction, Int(_) | Bool(_) | Float(_) | Char(_) | Unit),
        }
    }

    fn convert(&mut self, source: Type, target: Type) {
        let cast = self.added_cast(source, target);
        self.code.push((Instruction::Cast(cast), Span::NONE));
    }

    fn added_cast(&mut self, source: Type, target: Type) -> CastId {
        *self.added_casts.entry((source, target)).or_insert_with(|| {
            self.casts.push(unnamed(source, target));
            CastId(self.casts.len() as u32 - 1)
        })
    }
}
