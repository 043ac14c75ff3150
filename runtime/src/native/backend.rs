//! From Cranelift's instructions to memory that can be run.

use super::abi::{Helpers, IN_REGISTERS};
use crate::code::Reg;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, Function, InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use memmap2::{Mmap, MmapMut};
use std::sync::LazyLock;

const PAGE: usize = 1 << 12;
const LINE: usize = 64;

/// The most bytes of code that one program gets.
const LARGEST: usize = 1 << 28;

/// The host, if it is one on which native code is tested. The convention that this relies on,
/// six arguments in registers, is that of x86-64 outside Windows.
static HOST: LazyLock<Option<OwnedTargetIsa>> = LazyLock::new(|| {
    let mut flags = settings::builder();
    let verifies = if cfg!(debug_assertions) { "true" } else { "false" };
    for (name, value) in [
        ("opt_level", "none"),
        ("enable_verifier", verifies),
        ("enable_pinned_reg", "true"),
        // Tail calls need them.
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).ok()?;
    }
    let host = cranelift_native::builder().ok().filter(|_| cfg!(all(unix, target_arch = "x86_64")));
    host?.finish(settings::Flags::new(flags)).ok()
});

/// A function of so many words that gives one.
pub(super) fn signature(convention: CallConv, params: usize) -> Signature {
    let word = AbiParam::new(I64);
    Signature { params: vec![word; params], returns: vec![word], call_conv: convention }
}

/// The signature of a routine.
pub(super) fn routine_signature(arity: usize) -> Signature {
    signature(CallConv::Tail, Reg::ARGUMENTS.index() + arity.min(IN_REGISTERS))
}

/// Starts a function, and gives its parameters.
pub(super) fn begin(function: &mut Function) -> (FuncCursor<'_>, Vec<ir::Value>) {
    let (entry, count) = (function.dfg.make_block(), function.signature.params.len());
    let params = (0..count).map(|_| function.dfg.append_block_param(entry, I64)).collect();
    function.layout.append_block(entry);
    (FuncCursor::new(function).at_bottom(entry), params)
}

/// A function in memory.
#[derive(Clone, Copy)]
pub(super) struct Emitted {
    pub address: usize,

    /// The bytes of the processor's stack that a call of it takes.
    pub frame: usize,
}

pub(super) struct Backend {
    host: OwnedTargetIsa,
    context: cranelift_codegen::Context,
    /// Each is written once, and only then made executable. None is freed while the program lives.
    pages: Vec<Mmap>,
    size: usize,
}

impl Backend {
    pub fn new() -> Option<Backend> {
        let context = cranelift_codegen::Context::new();
        Some(Backend { host: HOST.clone()?, context, pages: Vec::new(), size: 0 })
    }

    /// An empty function, to be filled and then [emitted](Backend::emit).
    pub fn function(&mut self, signature: Signature) -> &mut Function {
        self.context.clear();
        self.context.func.signature = signature;
        &mut self.context.func
    }

    /// None if the system refuses the memory, or if the code needs a library.
    pub fn emit(&mut self) -> Option<Emitted> {
        let compiled = self.context.compile(&*self.host, &mut Default::default());
        let compiled = compiled.inspect_err(|error| debug_assert!(false, "{error:?}")).ok()?;
        let (bytes, layout) = (compiled.code_buffer(), compiled.buffer.frame_layout()?);
        if !compiled.buffer.relocs().is_empty() || self.size > LARGEST {
            return None;
        }
        // Functions that all began their pages would compete for a few sets of the cache.
        let size = bytes.len().next_multiple_of(PAGE);
        let start = (self.pages.len() * 11 % (1 + (size - bytes.len()) / LINE)) * LINE;
        let mut pages = MmapMut::map_anon(size).ok()?;
        pages[start..][..bytes.len()].copy_from_slice(bytes);
        let pages = pages.make_exec().ok()?;
        let address = pages[start..].as_ptr().expose_provenance();
        self.size += size;
        self.pages.push(pages);
        Some(Emitted {
            address,

            frame: layout.frame_to_fp_offset as usize + 2 * size_of::<usize>(),
        })
    }

    /// The way in: a C function of a context, a frame, a closure and some code.
    pub fn entrance(&mut self) -> Option<usize> {
        let (mut at, params) = begin(self.function(signature(CallConv::SystemV, 4)));
        let [context, frame, closure, code] = params[..] else { return None };
        let outer = at.ins().get_pinned_reg(I64);
        at.ins().set_pinned_reg(context);
        let mut args = vec![frame, closure];
        for reg in (0..IN_REGISTERS).map(|at| Reg::ARGUMENTS.plus(at)) {
            args.push(at.ins().load(I64, MemFlagsData::trusted(), frame, 8 * reg.0 as i32));
        }
        let routine = at.func.import_signature(routine_signature(IN_REGISTERS));
        let call = at.ins().call_indirect(routine, code, &args);
        at.ins().set_pinned_reg(outer);
        let result = at.func.dfg.first_result(call);
        at.ins().return_(&[result]);
        Some(self.emit()?.address)
    }

    /// The way out: what stands for a routine that is not compiled.
    pub fn stand_in(&mut self, helpers: &Helpers) -> Option<usize> {
        let (mut at, mut args) = begin(self.function(routine_signature(IN_REGISTERS)));
        args.insert(0, at.ins().get_pinned_reg(I64));
        let helper = at.func.import_signature(signature(CallConv::SystemV, args.len()));
        let code = at.ins().iconst(I64, helpers.interpret as i64);
        let call = at.ins().call_indirect(helper, code, &args);
        let result = at.func.dfg.first_result(call);
        at.ins().return_(&[result]);
        Some(self.emit()?.address)
    }
}
