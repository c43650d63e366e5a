//! A graph as text, for people. Variables are numbered as they appear, so the text shows no trace of earlier passes.

use super::graph::{Block, Exit, Graph, Site, Test};
use super::operation::{Call, Operand, Operation, Variable};
use crate::verify::Verified;
use castvm_assembler::bytecode::{CastId, FunctionId};
use castvm_assembler::types::Type;
use cranelift_entity::SecondaryMap;

pub fn print(graph: &Graph, program: &Verified) -> String {
    let mut numbers = SecondaryMap::with_default(usize::MAX);
    graph.blocks.values().flat_map(|body| body.definitions()).zip(0..).for_each(|(it, number)| numbers[it] = number);
    let printer = Printer { graph, program, numbers };
    let blocks: String = graph.blocks.keys().map(|block| printer.block(block)).collect();
    format!("function {}\n{blocks}", printer.function(graph.function))
}

struct Printer<'a> {
    graph: &'a Graph,
    program: &'a Verified,
    numbers: SecondaryMap<Variable, usize>,
}

impl Printer<'_> {
    fn block(&self, block: Block) -> String {
        let body = &self.graph.blocks[block];
        let parameters: Vec<String> = body.parameters.iter().map(|&parameter| self.definition(parameter)).collect();
        let mut text = if parameters.is_empty() {
            format!("{block}:\n")
        } else {
            format!("{block}({}):\n", parameters.join(", "))
        };
        for statement in &body.statements {
            let result = statement.result.map_or(String::new(), |result| self.definition(result) + " = ");
            text += &format!("  {result}{}{}\n", self.operation(&statement.operation), self.origin(statement.site));
        }
        format!("{text}  {}\n", self.exit(&body.exit))
    }

    fn origin(&self, site: Site) -> String {
        self.graph
            .inlined_calls(site)
            .next()
            .map_or(String::new(), |call| format!("  ; in {}", self.function(call.callee)))
    }

    fn exit(&self, exit: &Exit) -> String {
        match *exit {
            Exit::Jump { destination, ref arguments } if arguments.is_empty() => format!("jump {destination}"),
            Exit::Jump { destination, ref arguments } => format!("jump {destination}({})", self.operands(arguments)),
            Exit::Branch { test, then, otherwise } => {
                let test = match test {
                    Test::Holds(condition) => self.operand(condition),
                    Test::Compare { comparison, left, right } => {
                        format!("{} {} {}", self.operand(left), comparison.name(), self.operand(right))
                    }
                };
                format!("if {test} then {then} else {otherwise}")
            }
            Exit::Return { value } => format!("return {}", self.operand(value)),
            Exit::TailCall(ref call) => format!("tail_call {}", self.call(call)),
            Exit::Unreachable => "unreachable".into(),
        }
    }

    fn operation(&self, operation: &Operation) -> String {
        use Operation::*;
        let casts = |casts: &[CastId]| casts.iter().map(|cast| format!(" c{}", cast.0)).collect::<String>();
        let then = |then: Option<CastId>| then.map_or(String::new(), |cast| format!(" then c{}", cast.0));
        let name = match *operation {
            Primitive { primitive, .. } => primitive.name().into(),
            Offset { by, .. } => format!("offset {by:+} of"),
            Step => "step".into(),
            Inject { .. } => "inject".into(),
            Project { cast, .. } => format!("project c{}", cast.0),
            Cast { cast, .. } => format!("cast c{}", cast.0),
            Defer { casts: ref deferred } => format!("defer{}", casts(deferred)),
            Call(ref call) => return format!("call {}", self.call(call)),
            Global { global } => format!("global g{}", global.0),
            SetGlobal { global, .. } => format!("set_global g{}", global.0),
            Tuple { .. } => "tuple".into(),
            Part { index, .. } => format!("part {index} of"),
            Closure { function, .. } => format!("closure {} with", self.function(function)),
            Capture { index, .. } => format!("capture {index} of"),
            Sibling { function, .. } => format!("sibling {} of", self.function(function)),
            Box { .. } => "box".into(),
            Vector { .. } => "vector".into(),
            Unset { .. } => "unset".into(),
            Read { is_in_range: true, .. } => "read_in_range".into(),
            Write { is_in_range: true, .. } => "write_in_range".into(),
            Read { .. } => "read".into(),
            Force { .. } => "force".into(),
            Write { .. } => "write".into(),
            Length { .. } => "length".into(),
            DynPart { cast, then: projection, .. } => format!("dyn_part c{}{}", cast.0, then(projection)),
            DynRead { cast, then: projection, .. } => format!("dyn_read c{}{}", cast.0, then(projection)),
            DynWrite { cast, .. } => format!("dyn_write c{}", cast.0),
            DynLength { cast, .. } => format!("dyn_length c{}", cast.0),
            Show { .. } => "show".into(),
        };
        format!("{name} {}", self.operands(&operation.operands())).trim_end().into()
    }

    fn call(&self, Call { function, closure, arguments }: &Call) -> String {
        let callee = [function.map(|function| self.function(function)), closure.map(|closure| self.operand(closure))];
        format!("{}({})", callee.into_iter().flatten().collect::<Vec<_>>().join(" with "), self.operands(arguments))
    }

    fn operands(&self, operands: &[Operand]) -> String {
        operands.iter().map(|&operand| self.operand(operand)).collect::<Vec<_>>().join(", ")
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Variable(variable) => format!("v{}", self.numbers[variable]),
            Operand::Int(value) => value.to_string(),
            Operand::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Operand::InjectedInt(value) => format!("{value}!"),
            Operand::InjectedFloat(bits) => format!("{:?}!", f64::from_bits(bits)),
            Operand::Bool(value) => value.to_string(),
            Operand::Char(value) => format!("{value:?}"),
            Operand::Unit => "()".into(),
            Operand::Function(function) => self.function(function),
        }
    }

    fn definition(&self, variable: Variable) -> String {
        format!("v{}: {}", self.numbers[variable], self.ty(self.graph.variables[variable]))
    }

    fn ty(&self, ty: Type) -> String {
        self.program.module().types.brief(ty, self.program.module().source.notation)
    }

    /// By its number, as in assembly text, and its name.
    fn function(&self, function: FunctionId) -> String {
        let name: String = self.program.module().functions[function.index()].name.escape_debug().take(40).collect();
        format!("f{}{}{name}", function.0, if name.is_empty() { "" } else { ":" })
    }
}
