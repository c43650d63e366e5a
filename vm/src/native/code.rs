//! A run's machine code: compiles a [`Draft`] with Cranelift, links it, installs it, and records its call sites.

use super::executable::{self, ExecutableMemory};
use super::linker::{Linker, Relocation, VENEER_BYTES, Veneers};
use super::sites::{Site, Sites};
use super::stack::MAX_FRAME_BYTES;
use crate::heap::WORD;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, Function, StackSlot};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CompiledCode, Context, FinalizedRelocTarget};
use std::sync::OnceLock;

/// Cranelift's buffers are kept for the next compilation, unless a function of more instructions has grown them.
const MAX_INSTRUCTIONS_TO_KEEP_BUFFERS: usize = 2000;

/// Cranelift's back end for this processor. `None` if the processor is too old to round floats, or the system refuses
/// executable memory.
pub fn target() -> Option<&'static dyn TargetIsa> {
    static TARGET: OnceLock<Option<OwnedTargetIsa>> = OnceLock::new();
    TARGET.get_or_init(make_target).as_deref()
}

fn make_target() -> Option<OwnedTargetIsa> {
    if !is_x86_feature_detected!("sse4.1") || !executable::is_allowed() {
        return None;
    }

    let mut flags = settings::builder();
    for (name, value) in [
        // Cranelift's own optimiser adds half to the time, and makes an optimised graph's code no faster.
        ("opt_level", "none"),
        // The pinned register holds the address of the exchange.
        ("enable_pinned_reg", "true"),
        // The host walks the stack by the chain of frame pointers.
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()
}

/// A function in Cranelift's IR, ready to be compiled.
pub struct Draft {
    pub function: Function,
    /// What the function calls directly, by the index of each callee's external name.
    pub imports: Vec<Import>,
    /// The calls at which the host may find the function stopped. A call's source location is its index here.
    pub sites: Vec<Site>,
    /// The part of the frame in which pointers are saved.
    pub root_area: StackSlot,
}

/// The callee of a direct call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Import {
    /// The function that is being compiled, which has no address yet.
    Itself,
    At(usize),
}

/// A function whose machine code is ready to run.
#[derive(Clone, Copy)]
pub struct Installed {
    pub address: usize,
    /// What a call of the function takes of the stack, with the return address and the saved frame pointer.
    pub frame_bytes: usize,
}

/// All the machine code of a run, and the compiler that makes it.
pub struct Code {
    target: &'static dyn TargetIsa,
    context: Context,
    pub memory: ExecutableMemory,
    veneers: Veneers,
    pub sites: Sites,
}

impl Code {
    /// `None` if there can be no native code on this system.
    pub fn new(veneers: Veneers) -> Option<Code> {
        Some(Code {
            target: target()?,
            context: Context::new(),
            memory: ExecutableMemory::default(),
            veneers,
            sites: Sites::default(),
        })
    }

    /// Compiles and installs a function. `None` if its frame is too large, or there is no memory for its
    /// code. No native code may be running.
    pub fn add(&mut self, draft: Draft) -> Option<Installed> {
        let is_large = draft.function.dfg.num_insts() > MAX_INSTRUCTIONS_TO_KEEP_BUFFERS;
        let installed = self.compile_and_install(draft);
        if is_large {
            self.context = Context::new();
        }
        installed
    }

    fn compile_and_install(&mut self, Draft { function, imports, sites, root_area }: Draft) -> Option<Installed> {
        let compiled = self.compile(function)?;
        let frame = compiled.buffer.frame_layout()?;
        if frame.frame_to_fp_offset as usize > MAX_FRAME_BYTES {
            return None;
        }

        let address = self.memory.allocate(compiled.buffer.data().len() + imports.len() * VENEER_BYTES)?;
        let linked = self.link(&compiled, &imports, address)?;
        // SAFETY: the allocation has room for a veneer for each import, and the caller runs no native code.
        unsafe { self.memory.write(address, &linked)? };

        let root_area_depth = frame.frame_to_fp_offset - frame.stackslots[root_area].offset;
        self.record_sites(&compiled, &sites, address, root_area_depth);
        let frame_bytes = frame.frame_to_fp_offset as usize + 2 * WORD;
        Some(Installed { address, frame_bytes })
    }

    fn compile(&mut self, function: Function) -> Option<CompiledCode> {
        self.context.clear();
        self.context.func = function;
        if let Err(error) = self.context.compile(self.target, &mut ControlPlane::default()) {
            // The translator has a bug. The interpreter can still run the region, so only a debug build stops.
            debug_assert!(false, "{:?}\n{}", error.inner, error.func);
            return None;
        }
        self.context.take_compiled_code()
    }

    /// The machine code of the function that was last compiled, as it must be to run at the address.
    fn link(&self, compiled: &CompiledCode, imports: &[Import], address: usize) -> Option<Vec<u8>> {
        let names = self.context.func.params.user_named_funcs();
        let mut linker = Linker::new(compiled.buffer.data(), address, self.veneers);
        for relocation in compiled.buffer.relocs() {
            let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = relocation.target else { return None };
            let callee = match imports[names[name].index as usize] {
                Import::Itself => address,
                Import::At(callee) => callee,
            };
            let offset = relocation.offset as usize;
            linker.apply(Relocation { kind: relocation.kind, offset, callee, addend: relocation.addend })?;
        }
        Some(linker.finish())
    }

    /// Finds the return address of each site's call, by the source location that the emitter gave to the call.
    fn record_sites(&mut self, compiled: &CompiledCode, sites: &[Site], address: usize, root_area_depth: u32) {
        let ranges = compiled.buffer.get_srclocs_sorted();
        for call in compiled.buffer.call_sites() {
            // The call ends at its return address. A call with no site, such as a shortcut's, has no source location.
            let index = ranges.partition_point(|range| range.end < call.ret_addr);
            let Some(range) = ranges.get(index) else { continue };
            if range.start < call.ret_addr && !range.loc.is_default() {
                let site = Site { root_area_depth, ..sites[range.loc.bits() as usize].clone() };
                self.sites.insert(address + call.ret_addr as usize, site);
            }
        }
    }
}
