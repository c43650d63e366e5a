//! The layouts of everything but wrappers, whose layouts are part of their coercers.

use crate::coercion::Rules;
use crate::heap::{Access, Conversion, Description, Layout, Repr};
use crate::verify::Verified;
use bumpalo::Bump;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::types::{Constructor, Type, Types};
use rustc_hash::FxHashMap;

pub struct Layouts<'r> {
    arena: &'r Bump,
    rules: Rules,
    /// By type and tag.
    of_data: FxHashMap<(Type, Type), &'r Layout<'r>>,
    /// Of the monotonic cells whose types have changed. Only messages tell these from the others.
    of_sharpened: FxHashMap<Type, &'r Layout<'r>>,
    /// Each function has its own, which says where its code is.
    of_closures: Vec<&'r Layout<'r>>,
}

impl<'r> Layouts<'r> {
    pub fn new(program: &Verified, rules: Rules, arena: &'r Bump) -> Layouts<'r> {
        let (module, mut fields) = (program.module(), FxHashMap::default());
        let of_closures = module.functions.iter().map(|function| {
            let description = describe(&module.types, rules, function.signature, function.signature);
            &*arena.alloc(match module.types.parts(function.captures) {
                [] => Layout::of_static(description),
                captures => Layout::record(
                    fields.entry(function.captures).or_insert_with(|| reprs(arena, captures)),
                    description,
                ),
            })
        });
        Layouts {
            arena,
            rules,
            of_data: FxHashMap::default(),
            of_sharpened: FxHashMap::default(),
            of_closures: of_closures.collect(),
        }
    }

    pub fn of_closure(&self, function: FunctionId) -> &'r Layout<'r> {
        self.of_closures[function.index()]
    }

    /// For a tuple, a box, a vector or a boxed number.
    pub fn of_data(&mut self, types: &Types, ty: Type, tag: Type) -> &'r Layout<'r> {
        self.of_data.entry((ty, tag)).or_insert_with(|| {
            let description = describe(types, self.rules, ty, tag);
            self.arena.alloc(match description.constructor {
                container if container.is_container() => Layout::elements(description.access.repr, description),
                Constructor::Atom => Layout::record(reprs(self.arena, &[ty]), description),
                _ => Layout::record(reprs(self.arena, types.parts(ty)), description),
            })
        })
    }

    pub fn of_sharpened(&mut self, types: &Types, ty: Type) -> &'r Layout<'r> {
        self.of_sharpened.entry(ty).or_insert_with(|| {
            let description = describe(types, self.rules, ty, ty);
            self.arena.alloc(Layout::elements(description.access.repr, description))
        })
    }

    pub fn is_sharpened(&self, layout: &Layout) -> bool {
        self.of_sharpened.get(&layout.describe().ty).is_some_and(|sharpened| sharpened.header() == layout.header())
    }

    /// For a boxed number that is a constant of the code.
    pub fn of_constant(&self, types: &Types, ty: Type) -> &'r Layout<'r> {
        self.arena.alloc(Layout::of_static(describe(types, self.rules, ty, ty)))
    }
}

fn reprs<'r>(arena: &'r Bump, types: &[Type]) -> &'r [Repr] {
    arena.alloc_slice_fill_iter(types.iter().copied().map(Repr::of))
}

fn describe(types: &Types, rules: Rules, ty: Type, tag: Type) -> Description {
    let constructor = types.constructor(ty);
    let element = if constructor.is_container() { types.parts(ty)[0] } else { Type::DYN };
    // A wrapping container has no wrapper inside `Dyn` only if its elements need none. A monotonic one never has.
    let is_plain = !constructor.is_monotonic() || rules.is_bare_injection(types, element);
    let conversion = if is_plain { Conversion::Keep } else { Conversion::General };
    let key = u64::from(tag.0) << 2 | u64::from(ty != tag) << 1 | 1;
    let parts = types.parts_if(Constructor::Tuple, ty).unwrap_or_default();
    let part_reprs = std::array::from_fn(|index| parts.get(index).copied().map(Repr::of));
    Description { key, ty, tag, constructor, access: Access::new(element, conversion, conversion), part_reprs }
}
