//! Brands, which give a family of types a shape of its own. Only the VM's erasure makes them, so no file has any.
//!
//! A value goes into `Dyn` at its shape under UD, and the shape of a tuple is `(Tuple Dyn Dyn)`. But erasure may know that
//! every tuple in some place has an `Int` first. It then brands the tuple types of that place, and gives the brand the
//! shape `(Tuple Int Dyn)`. As in Modula-3, a branded type differs from every type that lacks its brand.

use super::{Constructor, Type, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Brand(u32);

/// All of a type but its parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Head {
    pub constructor: Constructor,
    pub brand: Option<Brand>,
}

impl From<Constructor> for Head {
    fn from(constructor: Constructor) -> Head {
        Head { constructor, brand: None }
    }
}

/// The types that have one brand. They all have one constructor and one number of parts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Family {
    /// The least precise of the types.
    pub shape: Type,
    /// Whether the shape is the only one.
    pub has_one_type: bool,
}

impl Types {
    /// A brand that no type has yet. It must be given its family by [`Types::define_brand`].
    pub fn new_brand(&mut self) -> Brand {
        self.families.push(Family::default());
        Brand(self.families.len() as u32 - 1)
    }

    pub fn define_brand(&mut self, brand: Brand, family: Family) {
        self.families[brand.0 as usize] = family;
    }

    pub fn brand(&self, of: Type) -> Option<Brand> {
        self.table.brand(of)
    }

    /// The family of a branded type.
    pub fn family(&self, of: Type) -> Option<Family> {
        self.brand(of).map(|brand| self.families[brand.0 as usize])
    }
}
