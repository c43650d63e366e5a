//! Compiles Cranelift's functions into executable memory, which is never writable at the same time.

use super::sites::Site;
use super::stack::MAX_FRAME_BYTES;
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, Function, StackSlot};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{Context, FinalizedRelocTarget};
use cranelift_entity::EntityRef;
use region::Protection;
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// Of address space. All of a run's code is in it, so that any function can call any other directly.
const RESERVED_BYTES: usize = 64 << 20;
const FUNCTION_ALIGNMENT: usize = 64;

/// `None` if the processor is too old to round floats, or the system refuses executable memory.
pub fn target() -> Option<&'static dyn TargetIsa> {
    static TARGET: OnceLock<Option<OwnedTargetIsa>> = OnceLock::new();
    let make = || {
        let page = region::alloc(1, Protection::READ_WRITE).ok().filter(|_| is_x86_feature_detected!("sse4.1"))?;
        // SAFETY: nothing uses the page.
        unsafe { region::protect(page.as_ptr::<u8>(), 1, Protection::READ_EXECUTE).ok()? };
        let mut flags = settings::builder();
        for (name, value) in [
            // Its own optimiser adds half to the time, and makes the graph's code no faster.
            ("opt_level", "none"),
            ("enable_pinned_reg", "true"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ] {
            flags.set(name, value).expect("Cranelift has this setting");
        }
        cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
    };
    TARGET.get_or_init(make).as_deref()
}

/// A function that is ready to be compiled.
pub struct Draft {
    pub function: Function,
    /// The addresses that it calls, by the index of their names.
    pub imports: Vec<usize>,
    /// By the source location of their calls. The first stack slot is the area for pointers.
    pub sites: Vec<Site>,
}

pub struct Code {
    target: &'static dyn TargetIsa,
    context: Context,
    memory: region::Allocation,
    used: usize,
    /// By return address.
    pub sites: FxHashMap<usize, Site>,
}

impl Code {
    pub fn new() -> Option<Code> {
        let (target, memory) = (target()?, region::alloc(RESERVED_BYTES, Protection::NONE).ok()?);
        Some(Code { target, context: Context::new(), memory, used: 0, sites: FxHashMap::default() })
    }

    /// Where the next function will be.
    pub fn next_address(&self) -> usize {
        self.memory.as_ptr::<u8>().expose_provenance() + self.used
    }

    /// Gives its address, or `None` if it or its frame is too large. No native code may be running.
    pub fn add(&mut self, Draft { function, imports, sites }: Draft) -> Option<usize> {
        self.context.clear();
        self.context.func = function;
        if let Err(error) = self.context.compile(self.target, &mut ControlPlane::default()) {
            debug_assert!(false, "{:?}\n{}", error.inner, error.func);
            return None;
        }
        let (start, mut buffer) = (self.next_address(), self.context.take_compiled_code()?.buffer);
        let frame = buffer.frame_layout().filter(|frame| frame.frame_to_fp_offset as usize <= MAX_FRAME_BYTES)?;
        let area = frame.frame_to_fp_offset - frame.stackslots[StackSlot::new(0)].offset;
        for relocation in buffer.relocs().to_vec() {
            let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = relocation.target else { return None };
            let index = self.context.func.params.user_named_funcs()[name].index as usize;
            let (address, offset) = (imports[index] as i64 + relocation.addend, relocation.offset as usize);
            let bytes = match relocation.kind {
                Reloc::Abs8 => &address.to_le_bytes()[..],
                Reloc::X86CallPCRel4 => &i32::try_from(address - (start + offset) as i64).ok()?.to_le_bytes(),
                _ => return None,
            };
            buffer.data_mut()[offset..offset + bytes.len()].copy_from_slice(bytes);
        }
        self.install(buffer.data())?;
        let locations = buffer.get_srclocs_sorted();
        for call in buffer.call_sites() {
            let location = locations.get(locations.partition_point(|location| location.end < call.ret_addr));
            if let Some(location) =
                location.filter(|location| location.start < call.ret_addr && !location.loc.is_default())
            {
                let site = Site { area, ..sites[location.loc.bits() as usize].clone() };
                self.sites.insert(start + call.ret_addr as usize, site);
            }
        }
        Some(start)
    }

    fn install(&mut self, bytes: &[u8]) -> Option<()> {
        let end = Some(self.used + bytes.len()).filter(|&end| end <= RESERVED_BYTES)?;
        // SAFETY: the bytes are inside the memory and past every function, and no native code runs meanwhile.
        unsafe {
            let place = self.memory.as_mut_ptr::<u8>().add(self.used);
            region::protect(place, bytes.len(), Protection::READ_WRITE).ok()?;
            place.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            // Earlier code may share the first page, and there is no going on without it.
            region::protect(place, bytes.len(), Protection::READ_EXECUTE)
                .expect("executable memory was allowed before");
        }
        self.used = end.next_multiple_of(FUNCTION_ALIGNMENT);
        Some(())
    }
}
