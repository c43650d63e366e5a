//! Makes and interns the layouts of all objects but wrappers, whose layouts are part of their coercers.

use super::keys;
use crate::coercion::Rules;
use crate::heap::{Access, CharWidth, Conversion, DESCRIBED_PARTS, Description, Layout, Repr};
use crate::verify::Verified;
use bumpalo::Bump;
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::types::{Constructor, InstanceVariant, Type, Types};
use rustc_hash::FxHashMap;

pub struct Layouts<'r> {
    arena: &'r Bump,
    rules: Rules,
    /// The layouts of tuples, boxes, vectors and boxed numbers, by type and tag.
    data: FxHashMap<(Type, Type), &'r Layout<'r>>,
    /// The layouts of data values, by variant and tag.
    variants: FxHashMap<(InstanceVariant, Type), &'r Layout<'r>>,
    /// The layouts of strings in the heap, and of constant ones, by [`CharWidth`].
    strings: &'r [Layout<'r>; 3],
    static_strings: &'r [Layout<'r>; 3],
    /// The layouts of the monotonic cells that have been sharpened, by their new type. These are like the ones in
    /// `data`, and are kept apart only so that a message can tell that a cell's type has changed.
    sharpened: FxHashMap<Type, &'r Layout<'r>>,
    /// The layout of each function's closures. Each function needs its own, because a layout says where the code is.
    closures: Vec<&'r Layout<'r>>,
}

impl<'r> Layouts<'r> {
    pub fn new(program: &Verified, rules: Rules, arena: &'r Bump) -> Layouts<'r> {
        let module = program.module();
        let mut closures = Vec::with_capacity(module.functions.len());
        // Many functions can share one long list of captures, so they share its fields too.
        let mut fields_by_captures = FxHashMap::default();

        for function in &module.functions {
            let description = describe(&module.types, rules, function.signature, function.signature);
            let captures = module.types.parts(function.captures);
            let layout = if captures.is_empty() {
                Layout::of_static(&[], description)
            } else {
                let fields = *fields_by_captures.entry(function.captures).or_insert_with(|| reprs(arena, captures));
                Layout::record(fields, description)
            };
            closures.push(&*arena.alloc(layout));
        }

        let string = describe(&module.types, rules, Type::STRING, Type::STRING);
        let string_layouts =
            |is_static| &*arena.alloc(CharWidth::ALL.map(|width| Layout::of_string(width, is_static, string)));
        Layouts {
            arena,
            rules,
            data: FxHashMap::default(),
            variants: FxHashMap::default(),
            strings: string_layouts(false),
            static_strings: string_layouts(true),
            sharpened: FxHashMap::default(),
            closures,
        }
    }

    pub fn of_closure(&self, function: FunctionId) -> &'r Layout<'r> {
        self.closures[function.index()]
    }

    /// The layout of a tuple, a box, a vector or a boxed number. [`Description::tag`] says when `tag` is not `ty`.
    pub fn of_data(&mut self, types: &Types, ty: Type, tag: Type) -> &'r Layout<'r> {
        self.data.entry((ty, tag)).or_insert_with(|| {
            let description = describe(types, self.rules, ty, tag);
            let layout = match description.constructor {
                Constructor::Ref | Constructor::Vect | Constructor::MRef | Constructor::MVect => {
                    Layout::elements(description.access.repr, description)
                }
                Constructor::Atom => Layout::record(reprs(self.arena, &[ty]), description),
                Constructor::Tuple => Layout::record(reprs(self.arena, types.parts(ty)), description),
                Constructor::Function => unreachable!("a closure's layout goes by its function"),
                Constructor::Data(_) => unreachable!("a data value's layout goes by its variant"),
                Constructor::Parameter(_) => unreachable!("no value has an open type"),
            };
            self.arena.alloc(layout)
        })
    }

    /// The layout of a data value. One with no fields is static, so each such layout must have only one object.
    pub fn of_variant(&mut self, types: &mut Types, variant: InstanceVariant, tag: Type) -> &'r Layout<'r> {
        self.variants.entry((variant, tag)).or_insert_with(|| {
            let key = keys::of_unwrapped(variant.instance, tag, variant.index);
            let description =
                Description { key, variant: variant.index, ..describe(types, self.rules, variant.instance, tag) };
            let layout = match types.instantiate(variant) {
                [] => Layout::of_static(&[], description),
                fields => Layout::record(reprs(self.arena, fields), description),
            };
            self.arena.alloc(layout)
        })
    }

    pub fn of_string(&self, width: CharWidth) -> &'r Layout<'r> {
        &self.strings[width as usize]
    }

    pub fn of_static_string(&self, width: CharWidth) -> &'r Layout<'r> {
        &self.static_strings[width as usize]
    }

    /// The layout of a monotonic cell that has been sharpened to this type.
    pub fn of_sharpened(&mut self, types: &Types, ty: Type) -> &'r Layout<'r> {
        self.sharpened.entry(ty).or_insert_with(|| {
            let description = describe(types, self.rules, ty, ty);
            self.arena.alloc(Layout::elements(description.access.repr, description))
        })
    }

    /// Whether the layout came from [`Layouts::of_sharpened`].
    pub fn is_sharpened(&self, layout: &Layout) -> bool {
        let sharpened = self.sharpened.get(&layout.describe().ty);
        sharpened.is_some_and(|sharpened| sharpened.header() == layout.header())
    }

    /// A new layout for a boxed number or a tuple that is a constant of the code.
    pub fn of_constant(&self, types: &Types, ty: Type) -> &'r Layout<'r> {
        let fields = reprs(self.arena, types.tuple_parts(ty).unwrap_or(&[ty]));
        self.arena.alloc(Layout::of_static(fields, describe(types, self.rules, ty, ty)))
    }
}

fn reprs<'r>(arena: &'r Bump, types: &[Type]) -> &'r [Repr] {
    arena.alloc_slice_fill_iter(types.iter().copied().map(Repr::of))
}

/// The description of an object that is not a wrapper.
fn describe(types: &Types, rules: Rules, ty: Type, tag: Type) -> Description {
    let constructor = types.constructor(ty);

    // Fast paths use these conversions for a container in `Dyn` too. An ordinary container is there without a wrapper
    // only if its elements need none. A monotonic one never has a wrapper, so if an element needs more than a tag on
    // its way into `Dyn`, the access must take the slow path.
    let element = types.element(ty).unwrap_or(Type::DYN);
    let needs_slow_path = constructor.is_monotonic() && !rules.is_bare_injection(types, element);
    let conversion = if needs_slow_path { Conversion::General } else { Conversion::Keep };
    let access = Access::new(element, conversion, conversion);

    let mut part_reprs = [None; DESCRIBED_PARTS];
    for (repr, &part) in part_reprs.iter_mut().zip(types.tuple_parts(ty).unwrap_or_default()) {
        *repr = Some(Repr::of(part));
    }

    Description { key: keys::of_unwrapped(ty, tag, 0), ty, tag, constructor, variant: 0, access, part_reprs }
}
