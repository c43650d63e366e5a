//! Fuses a block's last statement with its exit, where the exit is all that uses the statement's result.
//!
//! A predicate then jumps straight to the branch's sides. A test of a variant never makes the variant's number, unless
//! it needs a jump table: it compares the value's address with the one object of a variant that has no fields, or its
//! header with the one layout of any other.

use super::Translator;
use super::branches::{MAX_COMPARED_CASES, Sides};
use super::predicates::Predicate;
use crate::heap::{VariantKey, VariantKeys};
use crate::optimiser::{Block, Body, Exit, Operand, Operation, Test, Variable};
use crate::runtime::shortcuts::variant_keys;
use castvm_assembler::bytecode::Instruction;
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::{InstanceVariant, Type, Variant};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, Value};
use std::collections::BTreeMap;

/// A statement and an exit that are translated as one.
pub enum Fused<'g> {
    Branch { predicate: Predicate, then: Block, otherwise: Block },
    OnVariant { subject: Operand, cases: Cases<'g> },
    OnDynVariant { subject: Operand, keys: VariantKeys, cases: Cases<'g> },
}

/// Where an exit goes for each value of an `Int`, as in [`Exit::Switch`].
#[derive(Clone, Copy)]
pub struct Cases<'g> {
    pub first: i64,
    pub blocks: &'g [Block],
    pub otherwise: Block,
}

impl<'g> Cases<'g> {
    /// The exit's cases, if it is a switch on the variable or compares it for equality with a constant.
    fn on(variable: Variable, exit: &'g Exit) -> Option<Cases<'g>> {
        match *exit {
            Exit::Switch { index, first, ref cases, otherwise } if index == variable.into() => {
                Some(Cases { first, blocks: cases, otherwise })
            }
            Exit::Branch { test: Test::Compare { comparison: Primitive::Equal, left, right }, ref then, otherwise } => {
                let ((Operand::Int(first), other) | (other, Operand::Int(first))) = (left, right) else { return None };
                (other == variable.into()).then_some(Cases { first, blocks: std::slice::from_ref(then), otherwise })
            }
            _ => None,
        }
    }

    fn destination(self, index: i64) -> Block {
        Exit::case_for(index, self.first, self.blocks, self.otherwise)
    }

    /// The variants, of a type that has so many, that do not go to `otherwise`.
    fn variants(self, count: usize) -> Vec<u32> {
        let indices = (0..self.blocks.len() as i64).filter_map(|position| self.first.checked_add(position));
        let listed = indices.filter(|&index| self.destination(index) != self.otherwise);
        listed.filter_map(|index| u32::try_from(index).ok()).filter(|&index| (index as usize) < count).collect()
    }
}

/// The block of Cranelift's for each destination of one exit. The cases that have one destination share one side.
pub struct SideTable(BTreeMap<Block, ir::Block>);

impl SideTable {
    pub fn side_of(&self, destination: Block) -> ir::Block {
        self.0[&destination]
    }

    pub fn sides(&self) -> impl Iterator<Item = (Block, ir::Block)> {
        self.0.iter().map(|(&destination, &side)| (destination, side))
    }
}

impl<'r> Translator<'_, 'r> {
    /// How the block's last statement fuses with its exit, if it does.
    pub(super) fn fuse<'g>(&self, block: Block, body: &'g Body) -> Option<Fused<'g>> {
        let last = body.statements.last()?;
        let result = last.result.filter(|&result| !self.liveness.is_live_after(block, result))?;

        match (&last.operation, &body.exit) {
            (&Operation::Variant { value }, exit) => {
                self.types().declaration_of(self.type_of(value))?;
                Some(Fused::OnVariant { subject: value, cases: Cases::on(result, exit)? })
            }
            (&Operation::DynVariant { value, data }, exit) => {
                let keys = variant_keys(self.runtime, data)?;
                let cases = Cases::on(result, exit)?;
                let others_go_otherwise = cases.destination(Instruction::NO_VARIANT) == cases.otherwise;
                others_go_otherwise.then_some(Fused::OnDynVariant { subject: value, keys, cases })
            }
            (operation, &Exit::Branch { test: Test::Holds(tested), then, otherwise }) if tested == result.into() => {
                Some(Fused::Branch { predicate: Predicate::of(operation)?, then, otherwise })
            }
            _ => None,
        }
    }

    /// `values` are those of the statement's operands.
    pub(super) fn fused_exit(&mut self, fused: Fused, values: &[Value]) -> Option<()> {
        match fused {
            Fused::Branch { predicate, then, otherwise } => {
                let sides = Sides { yes: self.emitter.new_block(), no: self.emitter.new_block() };
                self.test(predicate, values, sides);
                self.leave_by(sides.yes, then);
                self.leave_by(sides.no, otherwise);
            }
            Fused::OnVariant { subject, cases } => {
                let sides = self.sides_for(cases);
                self.dispatch(values[0], self.type_of(subject), cases, &sides)?;
                self.leave_by_all(&sides);
            }
            Fused::OnDynVariant { subject, keys, cases } => self.dyn_dispatch(subject, values[0], keys, cases),
        }
        Some(())
    }

    pub(super) fn sides_for(&mut self, cases: Cases) -> SideTable {
        let mut sides = BTreeMap::new();
        for &destination in cases.blocks.iter().chain([&cases.otherwise]) {
            sides.entry(destination).or_insert_with(|| self.emitter.new_block());
        }
        SideTable(sides)
    }

    pub(super) fn leave_by_all(&mut self, sides: &SideTable) {
        for (destination, side) in sides.sides() {
            self.leave_by(side, destination);
        }
    }

    /// Jumps on the variant of a value of this type.
    fn dispatch(&mut self, object: Value, instance: Type, cases: Cases, sides: &SideTable) -> Option<()> {
        let variants = &self.types().declaration_of(instance).expect("the value is a data value").variants;
        let (mut tested, default) = variants_to_test(variants, cases);
        if tested.len() > MAX_COMPARED_CASES {
            let variant = self.emitter.variant(object);
            self.jump_on_variant(variant, &tested, cases, sides);
            return Some(());
        }

        // The tests of addresses need no load, so they come first.
        tested.sort_by_key(|&index| !variants[index as usize].fields.is_empty());
        let mut header = None;
        for index in tested {
            let variant = InstanceVariant { instance, index };
            let (found, expected) = if variants[index as usize].fields.is_empty() {
                (object, self.runtime.constant(Operand::Nullary(variant)).ok()?.word())
            } else {
                let header = *header.get_or_insert_with(|| self.emitter.header(object));
                (header, self.runtime.variant_layout(variant).header())
            };
            let is_other = self.emitter.compare_with_constant(found, IntCC::NotEqual, expected.as_int());
            self.emitter.jump_if_not(is_other, sides.side_of(cases.destination(index.into())));
        }
        self.emitter.jump(sides.side_of(default), &[]);
        Some(())
    }

    /// Jumps on the variant of a `Dyn`. A side that only one variant leads to knows the variant.
    fn dyn_dispatch(&mut self, subject: Operand, value: Value, keys: VariantKeys, cases: Cases) {
        let sides = self.sides_for(cases);
        let otherwise = sides.side_of(cases.otherwise);
        let key_of = |variant: u32| VariantKey(keys.first.0 + variant);
        let tested = cases.variants(keys.count as usize);

        self.emitter.leave_unless_pointer(value, otherwise);
        if tested.len() > MAX_COMPARED_CASES {
            let variant = self.emitter.variant_among(value, keys);
            self.jump_on_variant(variant, &tested, cases, &sides);
        } else {
            let key = self.emitter.variant_key(value);
            for &variant in &tested {
                let is_other = self.emitter.compare_with_constant(key, IntCC::NotEqual, key_of(variant).0.into());
                self.emitter.jump_if_not(is_other, sides.side_of(cases.destination(variant.into())));
            }
            self.emitter.jump(otherwise, &[]);
        }

        let mut variants_by_destination: BTreeMap<Block, Vec<u32>> = BTreeMap::new();
        for variant in tested {
            variants_by_destination.entry(cases.destination(variant.into())).or_default().push(variant);
        }
        let known_before = self.state.known_variants.clone();
        for (destination, side) in sides.sides() {
            if let Some(&[only]) = variants_by_destination.get(&destination).map(Vec::as_slice) {
                self.state.known_variants.insert(subject, key_of(only));
            }
            self.leave_by(side, destination);
            self.state.known_variants = known_before.clone();
        }
    }

    /// Jumps through a table on a variant's number, in 32 bits. `tested` are in order, and the rest go to `otherwise`.
    fn jump_on_variant(&mut self, variant: Value, tested: &[u32], cases: Cases, sides: &SideTable) {
        let [first, last] = [tested[0], tested[tested.len() - 1]];
        let table: Vec<_> = (first..=last).map(|index| sides.side_of(cases.destination(index.into()))).collect();
        let position = self.emitter.subtract_in_32_bits(variant, first);
        self.emitter.jump_through_table(position, &table, sides.side_of(cases.otherwise));
    }
}

/// The variants that must be tested for, in order, and where the others go.
///
/// A typed value is of one of its type's variants. So if those are few, any one destination can do without tests, and
/// it is the one whose tests would cost most.
fn variants_to_test(variants: &[Variant], cases: Cases) -> (Vec<u32>, Block) {
    const COST_OF_ADDRESS_TEST: usize = 2;
    const COST_OF_HEADER_TEST: usize = 3;

    if variants.len() > MAX_COMPARED_CASES + 1 {
        return (cases.variants(variants.len()), cases.otherwise);
    }
    let mut costs: BTreeMap<Block, usize> = BTreeMap::new();
    for (variant, index) in variants.iter().zip(0..) {
        let cost = if variant.fields.is_empty() { COST_OF_ADDRESS_TEST } else { COST_OF_HEADER_TEST };
        *costs.entry(cases.destination(index)).or_default() += cost;
    }
    let default = costs.into_iter().max_by_key(|&(_, cost)| cost).map_or(cases.otherwise, |(block, _)| block);
    let tested = (0..variants.len() as u32).filter(|&index| cases.destination(index.into()) != default);
    (tested.collect(), default)
}
