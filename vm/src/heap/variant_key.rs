//! One number for a data type and a variant of it, so that one comparison tests both, whatever the instance.

use castvm_assembler::types::DataId;

/// Two halves: one more than the data type's number, and then the variant's number. So the keys of a type's variants
/// are consecutive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct VariantKey(pub u32);

impl VariantKey {
    /// The key in the layout of any object that is no data value, or whose variant has no key.
    pub const NONE: VariantKey = VariantKey(0);

    /// Gives `None` if a number is too large for its half. The engines leave such a variant to the slow path.
    pub fn of(data: DataId, variant: u32) -> Option<VariantKey> {
        let high = u16::try_from(data.index() + 1).ok()?;
        let low = u16::try_from(variant).ok()?;
        Some(VariantKey(u32::from(high) << u16::BITS | u32::from(low)))
    }
}

/// The keys of all the variants of one data type.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub struct VariantKeys {
    pub first: VariantKey,
    pub count: u32,
}

impl VariantKeys {
    /// Gives `None` unless each of the type's `count` variants has a key.
    pub fn of(data: DataId, count: usize) -> Option<VariantKeys> {
        let count = u32::try_from(count).ok()?;
        VariantKey::of(data, count.checked_sub(1)?)?;
        Some(VariantKeys { first: VariantKey::of(data, 0)?, count })
    }

    /// The number of the variant that has this key, if it is one of these.
    #[inline(always)]
    pub fn variant_with(self, key: VariantKey) -> Option<u32> {
        let variant = key.0.wrapping_sub(self.first.0);
        (variant < self.count).then_some(variant)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_belongs_to_one_data_type() {
        let keys = VariantKeys::of(DataId(0), 1 << 16).unwrap();
        assert_eq!(keys.variant_with(VariantKey::of(DataId(0), 65_535).unwrap()), Some(65_535));
        assert_eq!(keys.variant_with(VariantKey::of(DataId(1), 0).unwrap()), None);
        assert_eq!(keys.variant_with(VariantKey::NONE), None);
        assert!(VariantKeys::of(DataId(0), (1 << 16) + 1).is_none());
        assert!(VariantKeys::of(DataId(65_535), 1).is_none());
    }
}
