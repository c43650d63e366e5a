//! Constant propagation for globals: puts a constant's own code in place of each read of it.
//!
//! An untyped library often has one `nil` for all its lists, as in `(define nil (ann (tuple #t () ()) Dyn))`. A global has
//! one class, so it would make one class of all those lists. But as ML's value restriction allows, a constant may have
//! another type at each use. Only a constant that takes no memory is treated so: a run that erases makes each one once,
//! as a static object.

use super::inference::are_set_in_time;
use crate::coercion::Rules;
use crate::verify::{MAX_MODULE_SIZE, Verified, size_of_module, verify_rewritten};
use castvm_assembler::bytecode::{Cast, CastId, FunctionId, GlobalId, Instruction, Module};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use rustc_hash::FxHashMap;

/// The widest tuple that is propagated, which bounds the growth of the code.
const MAX_FIELDS: usize = 8;

type Code = Vec<(Instruction, Span)>;

/// The program with its constant globals propagated, or `None` if it has none that could have several types.
pub fn propagate(program: &Verified, rules: Rules) -> Option<Verified> {
    let module = program.module();
    let main = &module.functions[FunctionId::MAIN.index()].code;
    let is_set_in_time = are_set_in_time(module);

    let mut finder = Finder { program, rules, new_module: None };
    let mut constants: FxHashMap<GlobalId, Code> = FxHashMap::default();
    for (index, &(instruction, _)) in main.iter().enumerate() {
        if let Instruction::SetGlobal(global) = instruction
            && is_set_in_time[global.index()]
        {
            constants.extend(finder.constant_at_end(&main[..index]).map(|code| (global, code)));
        }
    }
    if constants.is_empty() {
        return None;
    }

    let mut new_module = finder.new_module.unwrap_or_else(|| module.clone());
    for function in &mut new_module.functions {
        for step in std::mem::take(&mut function.code) {
            match step.0 {
                Instruction::Global(global) if let Some(code) = constants.get(&global) => function.code.extend(code),
                _ => function.code.push(step),
            }
        }
    }
    (size_of_module(&new_module) <= MAX_MODULE_SIZE / 2).then(|| verify_rewritten(new_module).ok())?
}

struct Finder<'p> {
    program: &'p Verified,
    rules: Rules,
    /// A copy of the module, once a constant has needed a type or a cast that is not in it.
    new_module: Option<Module>,
}

impl Finder<'_> {
    /// Code that gives the value which this code leaves on top, if that is a constant with parts.
    fn constant_at_end(&mut self, code: &[(Instruction, Span)]) -> Option<Code> {
        let (uncast, cast) = match code.split_last()? {
            (&(Instruction::Cast(cast), _), before) => (before, Some(self.program.cast(cast))),
            _ => (code, None),
        };
        let is_bare = |cast: &Cast| {
            cast.target == Type::DYN && self.rules.is_bare_injection(&self.program.module().types, cast.source)
        };

        let (&(maker, _), operands) = uncast.split_last()?;
        let start = match maker {
            Instruction::Closure(function) if self.program.captures(function).is_empty() => operands.len(),
            // A cast of a value with no fields gives another static object.
            Instruction::Construct(variant) if self.program.fields(variant).is_empty() => {
                return Some(code[operands.len()..].to_vec());
            }
            Instruction::Tuple(ty) => {
                let fields = self.literal_fields(operands, ty)?;
                if let Some(cast) = cast.filter(|cast| !is_bare(cast)) {
                    return self.injected_at_shape(&fields, cast);
                }
                operands.len() - fields.iter().map(|field| field.len()).sum::<usize>()
            }
            _ => return None,
        };
        cast.is_none_or(is_bare).then(|| code[start..].to_vec())
    }

    /// The code of each field of a tuple that this code is about to make, if each is a literal, injected or not.
    fn literal_fields<'c>(
        &self,
        mut code: &'c [(Instruction, Span)],
        ty: Type,
    ) -> Option<Vec<&'c [(Instruction, Span)]>> {
        let width = self.program.module().types.parts(ty).len();
        if width > MAX_FIELDS {
            return None;
        }

        let mut fields = Vec::new();
        for _ in 0..width {
            let length = match *code {
                [.., (literal, _)] if literal.is_literal() => 1,
                [.., (literal, _), (Instruction::Cast(_), _)] if literal.is_literal() => 2,
                _ => return None,
            };
            let (before, field) = code.split_at(code.len() - length);
            fields.insert(0, field);
            code = before;
        }
        Some(fields)
    }

    /// Under UD, injecting a tuple copies it to its shape. This gives code that makes the copy and no original.
    fn injected_at_shape(&mut self, fields: &[&[(Instruction, Span)]], cast: &Cast) -> Option<Code> {
        // A mode that compares whole types would miss the original's.
        if cast.target != Type::DYN || self.rules.compares_whole_types() {
            return None;
        }
        let module = self.new_module.get_or_insert_with(|| self.program.module().clone());
        let shape = module.types.shape(cast.source);
        let field_types = module.types.parts(cast.source).to_vec();
        let mut injection = |source| {
            module.casts.push(Cast { source, target: Type::DYN, label: None, is_written: false, span: Span::NONE });
            (Instruction::Cast(CastId(module.casts.len() as u32 - 1)), Span::NONE)
        };

        let mut code = Code::new();
        for (&field, ty) in fields.iter().zip(field_types) {
            code.extend(field);
            code.extend((ty != Type::DYN).then(|| injection(ty)));
        }
        code.extend([(Instruction::Tuple(shape), Span::NONE), injection(shape)]);
        Some(code)
    }
}
