//! The layouts of everything but wrappers, whose layouts are part of their coercers.

use crate::heap::{Access, Conversion, Description, Layout, Repr};
use crate::verify::Verified;
use bumpalo::Bump;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::types::{Constructor, Type, Types};
use rustc_hash::FxHashMap;

pub struct Layouts<'r> {
    arena: &'r Bump,
    /// By type and tag.
    of_data: FxHashMap<(Type, Type), &'r Layout<'r>>,
    /// Each function has its own, which says where its code is.
    of_closures: Vec<&'r Layout<'r>>,
}

impl<'r> Layouts<'r> {
    pub fn new(program: &Verified, arena: &'r Bump) -> Layouts<'r> {
        let (module, mut fields) = (program.module(), FxHashMap::default());
        let of_closures = module.functions.iter().map(|function| {
            let description = describe(&module.types, function.signature, function.signature);
            &*arena.alloc(match module.types.parts(function.captures) {
                [] => Layout::of_static(description),
                captures => Layout::record(
                    fields.entry(function.captures).or_insert_with(|| reprs(arena, captures)),
                    description,
                ),
            })
        });
        Layouts { arena, of_data: FxHashMap::default(), of_closures: of_closures.collect() }
    }

    pub fn of_closure(&self, function: FunctionId) -> &'r Layout<'r> {
        self.of_closures[function.index()]
    }

    /// For a tuple, a box, a vector or a boxed number.
    pub fn of_data(&mut self, types: &Types, ty: Type, tag: Type) -> &'r Layout<'r> {
        self.of_data.entry((ty, tag)).or_insert_with(|| {
            let description = describe(types, ty, tag);
            self.arena.alloc(match description.constructor {
                Constructor::Ref | Constructor::Vect => Layout::elements(description.access.repr, description),
                Constructor::Atom => Layout::record(reprs(self.arena, &[ty]), description),
                _ => Layout::record(reprs(self.arena, types.parts(ty)), description),
            })
        })
    }

    /// For a boxed number that is a constant of the code.
    pub fn of_constant(&self, types: &Types, ty: Type) -> &'r Layout<'r> {
        self.arena.alloc(Layout::of_static(describe(types, ty, ty)))
    }
}

fn reprs<'r>(arena: &'r Bump, types: &[Type]) -> &'r [Repr] {
    arena.alloc_slice_fill_iter(types.iter().copied().map(Repr::of))
}

fn describe(types: &Types, ty: Type, tag: Type) -> Description {
    let constructor = types.constructor(ty);
    let element =
        if matches!(constructor, Constructor::Ref | Constructor::Vect) { types.parts(ty)[0] } else { Type::DYN };
    let key = u64::from(tag.0) << 2 | u64::from(ty != tag) << 1 | 1;
    let parts = types.parts_if(Constructor::Tuple, ty).unwrap_or_default();
    let part_reprs = std::array::from_fn(|index| parts.get(index).copied().map(Repr::of));
    Description {
        key,
        ty,
        tag,
        constructor,
        access: Access::new(element, Conversion::Keep, Conversion::Keep),
        part_reprs,
    }
}
