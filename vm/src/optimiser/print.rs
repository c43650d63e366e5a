//! Prints a graph, for `disasm --optimised`, for the snapshot tests and for the checker's panics. Nothing parses the text.
//!
//! Variables are renumbered in the order of their definitions, so the text shows no trace of earlier passes.

use super::graph::{Block, Body, Exit, Graph, Statement, Test};
use super::operation::{Call, Operand, Operation, Variable};
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId, Module};
use castvm_assembler::types::{FieldId, InstanceVariant, Type};
use cranelift_entity::SecondaryMap;

/// In characters. A name is repeated at every mention, so a longer one is cut.
const MAX_NAME_LENGTH: usize = 40;

pub fn print(graph: &Graph, program: &Verified) -> String {
    let mut numbers = SecondaryMap::new();
    for (number, variable) in graph.blocks.values().flat_map(Body::definitions).enumerate() {
        numbers[variable] = Some(number);
    }
    let printer = Printer { graph, module: program.module(), numbers };

    let mut text = format!("function {}\n", printer.function(graph.function));
    for (block, body) in &graph.blocks {
        text += &format!("{}:\n", printer.heading(block, &body.parameters));
        for statement in &body.statements {
            text += &format!("  {}\n", printer.statement(statement));
        }
        text += &format!("  {}\n", printer.exit(&body.exit));
    }
    text
}

struct Printer<'a> {
    graph: &'a Graph,
    module: &'a Module,
    /// The number that each variable is printed with. Only an ill-formed graph uses a variable that has none.
    numbers: SecondaryMap<Variable, Option<usize>>,
}

impl Printer<'_> {
    fn heading(&self, block: Block, parameters: &[Variable]) -> String {
        if parameters.is_empty() {
            return block.to_string();
        }
        let parameters: Vec<String> = parameters.iter().map(|&parameter| self.definition(parameter)).collect();
        format!("{block}({})", parameters.join(", "))
    }

    fn statement(&self, statement: &Statement) -> String {
        let mut text = self.operation(&statement.operation);
        if let Some(result) = statement.result {
            text = format!("{} = {text}", self.definition(result));
        }
        if let Some(innermost) = self.graph.inlined_calls(statement.site).next() {
            text += &format!("  ; in {}", self.function(innermost.callee));
        }
        text
    }

    fn exit(&self, exit: &Exit) -> String {
        match exit {
            Exit::Jump { destination, arguments } if arguments.is_empty() => format!("jump {destination}"),
            Exit::Jump { destination, arguments } => format!("jump {destination}({})", self.operands(arguments)),
            Exit::Branch { test, then, otherwise } => format!("if {} then {then} else {otherwise}", self.test(*test)),
            Exit::Switch { index, first, cases, otherwise } => {
                let cases = cases.iter().enumerate().filter(|&(_, case)| case != otherwise);
                let cases: String =
                    cases.map(|(position, case)| format!("{}: {case}, ", first + position as i64)).collect();
                format!("switch {} to {cases}else {otherwise}", self.operand(*index))
            }
            Exit::Return { value } => format!("return {}", self.operand(*value)),
            Exit::TailCall(call) => format!("tail_call {}", self.call(call)),
            Exit::Unreachable => "unreachable".into(),
        }
    }

    fn test(&self, test: Test) -> String {
        match test {
            Test::Holds(condition) => self.operand(condition),
            Test::Compare { comparison, left, right } => {
                format!("{} {} {}", self.operand(left), comparison.name(), self.operand(right))
            }
        }
    }

    /// Every operation but a call is printed as a mnemonic with any immediates, and then its operands.
    fn operation(&self, operation: &Operation) -> String {
        use Operation::*;
        let mnemonic = match *operation {
            Call(ref call) => return format!("call {}", self.call(call)),
            Primitive { primitive, .. } => primitive.name().into(),
            Offset { by, .. } => format!("offset {by:+} of"),
            Step => "step".into(),
            Inject { .. } => "inject".into(),
            Project { cast, .. } => with_casts("project", &[cast]),
            Cast { cast, .. } => with_casts("cast", &[cast]),
            Defer { ref casts } => with_casts("defer", casts),
            Global { global } => format!("global g{}", global.0),
            SetGlobal { global, .. } => format!("set_global g{}", global.0),
            Tuple { .. } => "tuple".into(),
            Part { index, .. } => format!("part {index} of"),
            Closure { function, .. } => format!("closure {} with", self.function(function)),
            Capture { index, .. } => format!("capture {index} of"),
            Callee { function, .. } => format!("callee {} in", self.function(function)),
            Sibling { function, .. } => format!("sibling {} of", self.function(function)),
            Box { .. } => "box".into(),
            Vector { .. } => "vector".into(),
            Unset { .. } => "unset".into(),
            Force { .. } => "force".into(),
            Read { is_in_range: false, .. } => "read".into(),
            Read { is_in_range: true, .. } => "read_in_range".into(),
            Write { is_in_range: false, .. } => "write".into(),
            Write { is_in_range: true, .. } => "write_in_range".into(),
            Length { .. } => "length".into(),
            DynPart { cast, then, .. } => with_fused_projection("dyn_part", cast, then),
            DynRead { cast, then, .. } => with_fused_projection("dyn_read", cast, then),
            DynWrite { cast, .. } => with_casts("dyn_write", &[cast]),
            DynLength { cast, .. } => with_casts("dyn_length", &[cast]),
            Append { .. } => "append".into(),
            Construct { variant, .. } => format!("construct {} with", self.variant(variant)),
            Variant { .. } => "variant".into(),
            Field { field, is_tested, .. } => {
                let mnemonic = if is_tested { "tested_field" } else { "field" };
                format!("{mnemonic} {} of", self.field(field.variant.instance, field.id()))
            }
            DynVariant { data, .. } => {
                format!("dyn_variant {} of", shortened(&self.module.types.declaration(data).name))
            }
            DynField { field, then, .. } => {
                let name = self.field(self.module.casts[field.cast.index()].target, field.field);
                with_fused_projection(&format!("dyn_field {name}"), field.cast, then)
            }
            HasShape { test, .. } => format!("has_shape {test}"),
            Error { .. } => "error".into(),
            NoMatch { .. } => "no_match".into(),
            Show { .. } => "show".into(),
        };

        let operands = operation.operands();
        if operands.is_empty() { mnemonic } else { format!("{mnemonic} {}", self.operands(&operands)) }
    }

    fn call(&self, call: &Call) -> String {
        let callee = match (call.function, call.closure) {
            (Some(function), Some(closure)) => format!("{} with {}", self.function(function), self.operand(closure)),
            (Some(function), None) => self.function(function),
            (None, Some(closure)) => self.operand(closure),
            (None, None) => "?".into(),
        };
        format!("{callee}({})", self.operands(&call.arguments))
    }

    fn operands(&self, operands: &[Operand]) -> String {
        let texts: Vec<String> = operands.iter().map(|&operand| self.operand(operand)).collect();
        texts.join(", ")
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Variable(variable) => self.variable(variable),
            Operand::Int(value) => value.to_string(),
            Operand::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Operand::InjectedInt(value) => format!("{value}!"),
            Operand::InjectedFloat(bits) => format!("{:?}!", f64::from_bits(bits)),
            Operand::Bool(value) => value.to_string(),
            Operand::Char(value) => format!("{value:?}"),
            Operand::Unit => "()".into(),
            Operand::Function(function) => self.function(function),
            Operand::String(string) => format!("\"{}\"", shortened(&self.module.strings[string.index()])),
            Operand::Nullary(variant) => self.variant(variant),
            Operand::Unused(_) => "_".into(),
        }
    }

    fn variant(&self, variant: InstanceVariant) -> String {
        let types = &self.module.types;
        shortened(&types.variant(types.variant_id(variant)).name)
    }

    /// A field's name, after its variant's.
    fn field(&self, instance: Type, field: FieldId) -> String {
        let types = &self.module.types;
        let variant = types.variant(types.variant_id(field.of_instance(instance).variant));
        format!("{}.{}", shortened(&variant.name), shortened(&variant.fields[field.index as usize].name))
    }

    fn variable(&self, variable: Variable) -> String {
        match self.numbers[variable] {
            Some(number) => format!("v{number}"),
            None => "v?".into(),
        }
    }

    /// A variable with its type.
    fn definition(&self, variable: Variable) -> String {
        let ty = self.module.types.brief(self.graph.variables[variable], self.module.source.notation);
        format!("{}: {ty}", self.variable(variable))
    }

    /// A function's number, as in assembly text, and its name if it has one.
    fn function(&self, function: FunctionId) -> String {
        let name = &self.module.functions[function.index()].name;
        if name.is_empty() {
            return format!("f{}", function.0);
        }
        format!("f{}:{}", function.0, shortened(name))
    }
}

fn shortened(name: &str) -> String {
    name.escape_debug().take(MAX_NAME_LENGTH).collect()
}

fn with_casts(mnemonic: &str, casts: &[CastId]) -> String {
    let mut text = mnemonic.to_string();
    for cast in casts {
        text += &format!(" c{}", cast.0);
    }
    text
}

fn with_fused_projection(mnemonic: &str, cast: CastId, then: Option<CastId>) -> String {
    let access = with_casts(mnemonic, &[cast]);
    match then {
        Some(projection) => format!("{access} then c{}", projection.0),
        None => access,
    }
}
