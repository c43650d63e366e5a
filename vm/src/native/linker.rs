//! Applies the relocations of one function of x86-64 machine code.
//!
//! A direct call reaches 2 GiB, and two chunks of code may be further apart. A call that cannot reach its callee goes
//! to a *veneer*: an absolute jump that is appended to the calling function.

use cranelift_codegen::binemit::Reloc;
use rustc_hash::FxHashMap;

/// `jmp [rip + 0]`, which jumps to the address in the eight bytes that follow the instruction.
const JUMP_THROUGH_NEXT_WORD: [u8; 6] = [0xFF, 0x25, 0, 0, 0, 0];
pub const VENEER_BYTES: usize = JUMP_THROUGH_NEXT_WORD.len() + size_of::<usize>();

/// A place in a function's code that is to refer to another function.
pub struct Relocation {
    pub kind: Reloc,
    /// From the start of the code.
    pub offset: usize,
    pub callee: usize,
    pub addend: i64,
}

/// Which direct calls go through a veneer.
#[derive(Clone, Copy, PartialEq)]
pub enum Veneers {
    WhenOutOfReach,
    /// For tests, in which every callee is within reach.
    Always,
}

/// One function's code, while its relocations are applied.
pub struct Linker {
    code: Vec<u8>,
    /// Where the code will be.
    address: usize,
    /// The address of the veneer for each callee that has one.
    veneers: FxHashMap<usize, usize>,
    policy: Veneers,
}

impl Linker {
    pub fn new(code: &[u8], address: usize, policy: Veneers) -> Linker {
        Linker { code: code.to_vec(), address, veneers: FxHashMap::default(), policy }
    }

    /// `None` if the relocation is of a kind that Cranelift is not expected to ask for.
    pub fn apply(&mut self, Relocation { kind, offset, callee, addend }: Relocation) -> Option<()> {
        match kind {
            Reloc::Abs8 => self.overwrite(offset, &(callee as i64 + addend).to_le_bytes()),
            Reloc::X86CallPCRel4 => {
                let origin = (self.address + offset) as i64 - addend;
                let distance = match i32::try_from(callee as i64 - origin) {
                    Ok(distance) if self.policy == Veneers::WhenOutOfReach => distance,
                    _ => i32::try_from(self.veneer_for(callee) as i64 - origin).ok()?,
                };
                self.overwrite(offset, &distance.to_le_bytes());
            }
            _ => return None,
        }
        Some(())
    }

    fn overwrite(&mut self, offset: usize, bytes: &[u8]) {
        self.code[offset..offset + bytes.len()].copy_from_slice(bytes);
    }

    fn veneer_for(&mut self, callee: usize) -> usize {
        *self.veneers.entry(callee).or_insert_with(|| {
            let address = self.address + self.code.len();
            self.code.extend(absolute_jump(callee));
            address
        })
    }

    /// The code, with at most one veneer for each callee after it.
    pub fn finish(self) -> Vec<u8> {
        self.code
    }
}

/// Machine code that jumps to the address from anywhere, and changes no register.
pub fn absolute_jump(address: usize) -> impl Iterator<Item = u8> {
    JUMP_THROUGH_NEXT_WORD.into_iter().chain(address.to_le_bytes())
}
