//! Scalar replacement through φ-functions: where every branch has just made a tuple or a data value, and the code after
//! the join only takes that apart, the join carries the pieces instead. The objects are then dead code.
//!
//! This is what makes an inlined function that gives an option, or several results, allocate nothing. A piece lives no
//! longer than the object would have held it.

use super::substitution::Substitution;
use crate::optimiser::graph::{Exit, Graph};
use crate::optimiser::operation::{Operand, Operation, Variable};
use castvm_assembler::types::{FieldId, Type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// More pieces than this would not stay in registers.
const MAX_PIECES: usize = 6;

/// What an operation reads of an object.
#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Variant,
    Field(FieldId),
    Part(u32),
}

impl Piece {
    /// The object and the piece, if the operation only reads one.
    fn read_by(operation: &Operation) -> Option<(Variable, Piece)> {
        let (object, piece) = match *operation {
            Operation::Variant { value } => (value, Piece::Variant),
            Operation::Field { value, field, is_tested: true } => (value, Piece::Field(field.id())),
            Operation::Part { tuple, index } => (tuple, Piece::Part(index)),
            _ => return None,
        };
        Some((object.variable()?, piece))
    }
}

/// What an object was made of. A tuple counts as having one variant.
#[derive(Clone)]
struct Made {
    variant: u32,
    operands: Vec<Operand>,
}

impl Made {
    fn piece(&self, piece: Piece, ty: Type) -> Operand {
        match piece {
            Piece::Variant => Operand::Int(self.variant.into()),
            Piece::Part(index) => self.operands[index as usize],
            Piece::Field(field) if field.variant == self.variant => self.operands[field.index as usize],
            Piece::Field(_) if ty == Type::INT => Operand::Int(0),
            Piece::Field(_) if ty == Type::FLOAT => Operand::Float(0),
            Piece::Field(_) => Operand::Unused(ty),
        }
    }
}

/// The reads of one block parameter.
#[derive(Default)]
struct Reads {
    count: u32,
    /// Each piece that is read, with the result of its first read. This stops growing once there are too many.
    pieces: SmallVec<[(Piece, Variable); 4]>,
}

pub fn run(graph: &mut Graph) -> bool {
    let mut splits = reads_of_parameters(graph);
    if splits.is_empty() {
        return false;
    }

    let use_counts = graph.use_counts();
    splits.retain(|&parameter, reads| reads.count == use_counts[parameter] && reads.pieces.len() <= MAX_PIECES);
    let makings = makings(graph);
    for body in graph.blocks.values() {
        let Exit::Jump { destination, ref arguments } = body.exit else { continue };
        for (parameter, &argument) in graph.blocks[destination].parameters.iter().zip(arguments) {
            if !makings.contains_key(&argument) {
                splits.remove(parameter);
            }
        }
    }
    if splits.is_empty() {
        return false;
    }

    pass_pieces(graph, &splits, &makings);
    drop_reads(graph, &splits);
    graph.retain_parameters(|parameter| !splits.contains_key(&parameter))
}

/// The entry's parameters are left out, since the function's callers choose those.
fn reads_of_parameters(graph: &Graph) -> FxHashMap<Variable, Reads> {
    let parameters = graph.blocks.values().skip(1).flat_map(|body| &body.parameters);
    let objects = parameters.filter(|&&parameter| !graph.variables[parameter].is_atom());
    let mut all_reads: FxHashMap<Variable, Reads> = objects.map(|&parameter| (parameter, Reads::default())).collect();
    if all_reads.is_empty() {
        return all_reads;
    }

    for statement in graph.statements() {
        if let Some((object, piece)) = Piece::read_by(&statement.operation)
            && let Some(reads) = all_reads.get_mut(&object)
        {
            reads.count += 1;
            if reads.pieces.len() <= MAX_PIECES && reads.pieces.iter().all(|&(known, _)| known != piece) {
                reads.pieces.push((piece, statement.result.expect("a read has a result")));
            }
        }
    }
    all_reads.retain(|_, reads| reads.count > 0);
    all_reads
}

/// How each operand was made, for the tuples and data values that the graph makes or passes as constants.
fn makings(graph: &Graph) -> FxHashMap<Operand, Made> {
    let mut makings = FxHashMap::default();
    for statement in graph.statements() {
        let made = match &statement.operation {
            Operation::Tuple { parts, .. } => Made { variant: 0, operands: parts.clone() },
            Operation::Construct { variant, fields } => Made { variant: variant.index, operands: fields.clone() },
            _ => continue,
        };
        makings.extend(statement.result.map(|result| (result.into(), made)));
    }

    for operand in graph.blocks.values().flat_map(|body| body.exit.operands()) {
        if let Operand::Nullary(variant) = operand {
            makings.insert(operand, Made { variant: variant.index, operands: Vec::new() });
        }
    }
    makings
}

/// The result of each piece's first read becomes a parameter of the join, and each jump gives that piece too.
fn pass_pieces(graph: &mut Graph, splits: &FxHashMap<Variable, Reads>, makings: &FxHashMap<Operand, Made>) {
    for block in graph.blocks.keys() {
        let Exit::Jump { destination, ref arguments } = graph.blocks[block].exit else { continue };
        let mut pieces = Vec::new();
        for (parameter, argument) in graph.blocks[destination].parameters.iter().zip(arguments) {
            for &(piece, result) in splits.get(parameter).iter().flat_map(|reads| &reads.pieces) {
                pieces.push(makings[argument].piece(piece, graph.variables[result]));
            }
        }
        graph.blocks[block].exit = Exit::jump(destination, arguments.iter().copied().chain(pieces));
    }

    for body in graph.blocks.values_mut() {
        let reads = body.parameters.iter().filter_map(|parameter| splits.get(parameter));
        let added: Vec<Variable> = reads.flat_map(|reads| &reads.pieces).map(|&(_, result)| result).collect();
        body.parameters.extend(added);
    }
}

/// Removes the reads of the split parameters. A later read of a piece stands for the first.
fn drop_reads(graph: &mut Graph, splits: &FxHashMap<Variable, Reads>) {
    let mut substitution = Substitution::default();
    for body in graph.blocks.values_mut() {
        body.statements.retain(|statement| {
            let Some((object, piece)) = Piece::read_by(&statement.operation) else { return true };
            let Some(reads) = splits.get(&object) else { return true };

            let &(_, first) = reads.pieces.iter().find(|&&(known, _)| known == piece).expect("every piece is listed");
            if let Some(later) = statement.result.filter(|&result| result != first) {
                substitution.insert(later, first.into());
            }
            false
        });
    }
    substitution.apply(graph);
}
