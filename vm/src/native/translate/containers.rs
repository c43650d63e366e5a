//! Emits accesses to boxes and vectors, be they plain, wrapped or inside `Dyn`, and to tuples inside `Dyn`.
//!
//! A wrapper has length zero, so the bounds check of a plain access turns wrappers away at no extra cost. The container
//! inside a wrapper is its *storage*.
//!
//! A layout's [`Access`] says in one byte what happens to an element on its way in or out. The code tests that byte for
//! the likely [`Case`]s, and leaves the others to a shortcut.

use super::emitter::{Address, Emitter, Temperature, type_for};
use crate::heap::Conversion::{self, *};
use crate::heap::{Access, Description, Kind, Repr};
use crate::native::shortcuts::{CoerceDynRead, CoerceDynWrite, CoerceRead, CoerceWrite};
use castvm_assembler::types::{Constructor, Type};
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{Block, Value};
use std::mem::offset_of;

/// An access to a box or a vector whose type is known.
#[derive(Clone, Copy)]
pub struct TypedAccess {
    pub container: Value,
    pub index: Value,
    pub element: Type,
    pub may_be_wrapper: bool,
    /// Whether the optimiser has proved that the index is within the bounds.
    pub is_in_range: bool,
}

/// One case that is done in line.
///
/// The two conversions differ where the optimiser has fused an injection or a projection into the access. For example,
/// if a layout says to inject an `Int` that the reader would then project, there is nothing to do.
#[derive(Clone, Copy)]
struct Case {
    layout_says: Conversion,
    to_do: Conversion,
}

impl Case {
    fn new(layout_says: Conversion, to_do: Conversion) -> Case {
        Case { layout_says, to_do }
    }

    /// The case in which the code does just what the layout says.
    fn plain(conversion: Conversion) -> Case {
        Case::new(conversion, conversion)
    }
}

/// Whether a store needs the write barrier.
#[derive(Clone, Copy)]
enum Barrier {
    Needed,
    NotNeeded,
}

impl Barrier {
    fn for_type(ty: Type) -> Barrier {
        if ty.may_be_pointer() { Barrier::Needed } else { Barrier::NotNeeded }
    }
}

/// Containers whose type is known.
impl Emitter<'_> {
    pub fn read(&mut self, access: TypedAccess) -> Value {
        let repr = Repr::of(access.element);
        if !access.may_be_wrapper {
            let cell = self.element_of_plain(access);
            return self.load(cell, type_for(repr));
        }

        let join = self.new_block();
        let result = self.add_parameter(join, type_for(repr));
        self.plain_path(access, |emitter, cell| {
            let element = emitter.load(cell, type_for(repr));
            emitter.jump(join, &[element]);
        });

        let cases: &[Case] = match access.element {
            Type::INT => &[Case::plain(ProjectInt), Case::plain(Keep)],
            Type::FLOAT => &[Case::plain(ProjectFloat), Case::plain(Keep)],
            Type::DYN => &[Case::plain(InjectInt), Case::plain(InjectFloat)],
            _ => &[],
        };
        let storage = self.storage_in_wrapper(access.container, access.index);
        let cell = self.element_address(storage, access.index);
        let conversion = self.load_conversion(access.container, offset_of!(Access, read));
        self.read_cases(conversion, cases, cell, repr, join);

        let stored = self.load(cell, I64);
        let element = self.shortcut::<CoerceRead>(access.container, stored, type_for(repr));
        self.jump(join, &[element]);

        self.switch_to(join, Temperature::Hot);
        result
    }

    /// Writes a value whose own type is `ty`, which may be more precise than the element's.
    pub fn write(&mut self, access: TypedAccess, value: Value, ty: Type) {
        if !access.may_be_wrapper {
            let cell = self.element_of_plain(access);
            return self.store_element(cell, value, Barrier::for_type(ty));
        }

        let done = self.new_block();
        self.plain_path(access, |emitter, cell| emitter.store_and_jump(cell, value, Barrier::for_type(ty), done));

        let cases: &[Case] = match access.element {
            Type::INT => &[Case::plain(InjectInt)],
            Type::FLOAT => &[Case::plain(InjectFloat)],
            Type::DYN => &[Case::plain(ProjectInt), Case::plain(ProjectFloat)],
            _ => &[],
        };
        let storage = self.storage_in_wrapper(access.container, access.index);
        let cell = self.element_address(storage, access.index);
        let conversion = self.load_conversion(access.container, offset_of!(Access, write));
        self.write_cases(conversion, cases, cell, value, ty, done);

        let stored = self.shortcut::<CoerceWrite>(access.container, value, I64);
        self.store_and_jump(cell, stored, Barrier::Needed, done);

        self.switch_to(done, Temperature::Hot);
    }

    /// The length of a container that may be a wrapper.
    pub fn length_through_wrapper(&mut self, container: Value) -> Value {
        let length = self.length(container);
        self.join_paths(I64, |emitter, join| {
            // Only a length of zero can be a wrapper's.
            emitter.jump_if(length, join, &[length]);
            let is_really_empty = emitter.has_kind(container, Kind::Elements);
            emitter.jump_if(is_really_empty, join, &[length]);

            // Without merging, a wrapper may hold another.
            let storage = emitter.inside_of_wrapper(container);
            let is_plain = emitter.has_kind(storage, Kind::Elements);
            emitter.guard(is_plain);
            emitter.length(storage)
        })
    }

    /// The address of an element of a container that is no wrapper, after any bounds check.
    fn element_of_plain(&mut self, TypedAccess { container, index, is_in_range, .. }: TypedAccess) -> Address {
        if !is_in_range {
            let has_element = self.has_element(container, index);
            self.guard(has_element);
        }
        self.element_address(container, index)
    }

    /// For a container that may be a wrapper, emits the path on which it has the element itself. `path` gets the
    /// element's address, and must end in a jump. What is emitted next is a cold path on which the bounds check failed.
    fn plain_path(&mut self, TypedAccess { container, index, .. }: TypedAccess, path: impl FnOnce(&mut Self, Address)) {
        let has_element = self.has_element(container, index);
        self.branch_off_if(has_element, |emitter| {
            let cell = emitter.element_address(container, index);
            path(emitter, cell);
        });
        self.mark_cold();
    }
}

/// Containers and tuples inside `Dyn`.
impl Emitter<'_> {
    /// Guards that a `Dyn` holds an object whose type has this constructor.
    pub fn guard_constructor(&mut self, holder: Value, constructor: Constructor) {
        self.guard_pointer(holder);
        let found = self.load_description(holder, offset_of!(Description, constructor), I8);
        let has_constructor = self.equals(found, constructor.discriminant());
        self.guard(has_constructor);
    }

    /// Reads an element. `wanted` is `Dyn`, or the base type to which the element is then projected.
    pub fn dyn_read(&mut self, holder: Value, index: Value, constructor: Constructor, wanted: Type) -> Value {
        let repr = Repr::of(wanted);
        let projection = Conversion::projecting(wanted);
        let cases: &[Case] = match wanted {
            Type::INT => &[Case::new(InjectInt, Keep), Case::new(Keep, ProjectInt)],
            Type::FLOAT => &[Case::new(InjectFloat, Keep), Case::new(Keep, ProjectFloat)],
            Type::DYN => &[Case::plain(Keep), Case::plain(InjectInt), Case::plain(InjectFloat)],
            _ => &[Case::new(Keep, projection)],
        };

        let cell = self.element_in_dyn(holder, index, constructor);
        self.join_paths(type_for(repr), |emitter, join| {
            let conversion = emitter.load_conversion(holder, offset_of!(Access, dyn_read));
            emitter.read_cases(conversion, cases, cell, repr, join);

            let stored = emitter.load(cell, I64);
            let element = emitter.shortcut::<CoerceDynRead>(holder, stored, I64);
            emitter.convert(projection, element)
        })
    }

    /// Writes a value of type `ty`, which may be a number that is still to be injected.
    pub fn dyn_write(&mut self, holder: Value, index: Value, constructor: Constructor, value: Value, ty: Type) {
        let cases: &[Case] = match ty {
            Type::INT => &[Case::new(ProjectInt, Keep), Case::new(Keep, InjectInt)],
            Type::FLOAT => &[Case::new(ProjectFloat, Keep), Case::new(Keep, InjectFloat)],
            Type::DYN => &[Case::plain(Keep), Case::plain(ProjectInt), Case::plain(ProjectFloat)],
            Type::BOOL => &[Case::plain(Keep), Case::new(CheckBool, Keep)],
            Type::STRING => &[Case::plain(Keep), Case::new(CheckString, Keep)],
            _ => &[Case::plain(Keep)],
        };

        let cell = self.element_in_dyn(holder, index, constructor);
        let done = self.new_block();
        let conversion = self.load_conversion(holder, offset_of!(Access, dyn_write));
        self.write_cases(conversion, cases, cell, value, ty, done);

        let injected = self.convert(Conversion::injecting(ty), value);
        let stored = self.shortcut::<CoerceDynWrite>(holder, injected, I64);
        self.store_and_jump(cell, stored, Barrier::Needed, done);

        self.switch_to(done, Temperature::Hot);
    }

    /// Reads a part of a tuple. `wanted` is `Dyn`, or the base type to which the part is then projected.
    ///
    /// The index must be one that layouts describe. A layout that is not a tuple's, or is a shorter tuple's, has no
    /// representation there, so it matches no case and fails the guard.
    pub fn dyn_part(&mut self, holder: Value, index: usize, wanted: Type) -> Value {
        self.guard_pointer(holder);
        let found = self.load_description(holder, offset_of!(Description, part_reprs) + index, I8);
        self.load_by_repr(Address::word(holder, 1 + index), found, wanted)
    }

    /// Reads a field as if it were injected and then projected to `wanted`. `found` is a byte, which is guarded to be
    /// a [`Repr`] that such a field can have.
    pub fn load_by_repr(&mut self, field: Address, found: Value, wanted: Type) -> Value {
        // Each case is how the field is held, and what must then be done to it.
        let cases: &[(Repr, Conversion)] = match wanted {
            Type::INT => &[(Repr::Int, Keep), (Repr::Tagged, ProjectInt)],
            Type::FLOAT => &[(Repr::Float, Keep), (Repr::Tagged, ProjectFloat)],
            Type::DYN => &[(Repr::Tagged, Keep), (Repr::Int, InjectInt), (Repr::Float, InjectFloat)],
            _ => &[(Repr::Tagged, Conversion::projecting(wanted))],
        };
        let (&(last_repr, last_conversion), earlier_cases) = cases.split_last().expect("there is a case");

        self.join_paths(type_for(Repr::of(wanted)), |emitter, join| {
            for &(repr, conversion) in earlier_cases {
                let is_case = emitter.equals(found, repr as u8);
                emitter.branch_off_if(is_case, |emitter| {
                    let part = emitter.load_and_convert(field, repr, conversion);
                    emitter.jump(join, &[part]);
                });
            }

            let is_last_case = emitter.equals(found, last_repr as u8);
            emitter.guard(is_last_case);
            emitter.load_and_convert(field, last_repr, last_conversion)
        })
    }

    /// The address of an element of a container inside `Dyn`. The container itself is tried first, which spares a plain
    /// one the test for a wrapper.
    fn element_in_dyn(&mut self, holder: Value, index: Value, constructor: Constructor) -> Address {
        self.guard_constructor(holder, constructor);
        let storage = self.join_paths(I64, |emitter, join| {
            let has_element = emitter.has_element(holder, index);
            emitter.jump_if(has_element, join, &[holder]);

            emitter.mark_cold();
            emitter.storage_in_wrapper(holder, index)
        });
        self.element_address(storage, index)
    }
}

/// What both kinds of access share.
impl Emitter<'_> {
    /// Guards that the container is a wrapper whose storage has the element, and returns the storage.
    fn storage_in_wrapper(&mut self, container: Value, index: Value) -> Value {
        let is_wrapper = self.has_kind(container, Kind::Wrapper);
        self.guard(is_wrapper);

        let storage = self.inside_of_wrapper(container);
        let has_element = self.has_element(storage, index);
        self.guard(has_element);
        storage
    }

    /// Loads the conversion at this offset in the [`Access`] of the container's layout.
    fn load_conversion(&mut self, container: Value, offset: usize) -> Value {
        self.load_description(container, offset_of!(Description, access) + offset, I8)
    }

    /// For each case, emits a path that reads the cell and jumps to `join` with a result of this representation. What
    /// is emitted next is a cold path on which the layout's conversion was none of the cases.
    fn read_cases(&mut self, conversion: Value, cases: &[Case], cell: Address, result: Repr, join: Block) {
        for case in cases {
            let stored_repr = case.to_do.reprs().map_or(result, |(input, _)| input);
            let is_case = self.equals(conversion, case.layout_says as u8);
            self.branch_off_if(is_case, |emitter| {
                let element = emitter.load_and_convert(cell, stored_repr, case.to_do);
                emitter.jump(join, &[element]);
            });
        }
        self.mark_cold();
    }

    /// For each case, emits a path that writes the value, of type `ty`, and jumps to `done`. What is emitted next is a
    /// cold path on which the layout's conversion was none of the cases.
    fn write_cases(&mut self, conversion: Value, cases: &[Case], cell: Address, value: Value, ty: Type, done: Block) {
        for case in cases {
            // Any other conversion gives a number, tagged or not.
            let barrier = if case.to_do == Keep { Barrier::for_type(ty) } else { Barrier::NotNeeded };
            let is_case = self.equals(conversion, case.layout_says as u8);
            self.branch_off_if(is_case, |emitter| {
                let stored = emitter.convert(case.to_do, value);
                emitter.store_and_jump(cell, stored, barrier, done);
            });
        }
        self.mark_cold();
    }

    fn load_and_convert(&mut self, address: Address, repr: Repr, conversion: Conversion) -> Value {
        let stored = self.load(address, type_for(repr));
        self.convert(conversion, stored)
    }

    fn store_element(&mut self, cell: Address, value: Value, barrier: Barrier) {
        match barrier {
            Barrier::Needed => self.store_with_barrier(cell, value),
            Barrier::NotNeeded => self.store(cell, value),
        }
    }

    fn store_and_jump(&mut self, cell: Address, value: Value, barrier: Barrier, done: Block) {
        self.store_element(cell, value, barrier);
        self.jump(done, &[]);
    }
}
