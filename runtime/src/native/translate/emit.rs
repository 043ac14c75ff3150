//! Short forms of Cranelift's instructions, and the layout of what they read.

use super::Translator;
use crate::native::abi::{Context, Query};
use crate::native::backend::{routine_signature, signature};
use crate::value::Value;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{
    self, Block, BlockArg, InsertBuilder, InstBuilder, MemFlagsData, SigRef,
};
use cranelift_codegen::isa::CallConv;
use std::mem::offset_of;

/// The bytes of a value, and of a slot.
pub(super) const WORD: usize = size_of::<Value>();

pub(super) fn arguments(values: &[ir::Value]) -> Vec<BlockArg> {
    values.iter().map(|value| (*value).into()).collect()
}

impl<'a> Translator<'a> {
    pub(super) fn ins(&mut self) -> InsertBuilder<'_, &mut FuncCursor<'a>> {
        self.cursor.ins()
    }

    pub(super) fn block(&mut self, is_cold: bool) -> Block {
        let function = &mut *self.cursor.func;
        let block = function.dfg.make_block();
        function.layout.append_block(block);
        if is_cold {
            function.layout.set_cold(block);
        }
        block
    }

    pub(super) fn param(&mut self, block: Block, of: ir::Type) -> ir::Value {
        self.cursor.func.dfg.append_block_param(block, of)
    }

    pub(super) fn jump(&mut self, block: Block, values: &[ir::Value]) {
        self.ins().jump(block, &arguments(values));
    }

    /// Emits something at the end of another block.
    pub(super) fn inside<T>(&mut self, block: Block, work: impl FnOnce(&mut Self) -> T) -> T {
        let position = self.cursor.position();
        self.cursor.goto_bottom(block);
        let result = work(self);
        self.cursor.set_position(position);
        result
    }

    pub(super) fn literal(&mut self, value: Value) -> ir::Value {
        self.ins().iconst(I64, value.signed())
    }

    pub(super) fn number(&mut self, n: usize) -> ir::Value {
        self.ins().iconst(I64, n as i64)
    }

    pub(super) fn load(&mut self, address: ir::Value, offset: usize) -> ir::Value {
        self.ins().load(I64, MemFlagsData::trusted(), address, offset as i32)
    }

    pub(super) fn load_half(&mut self, address: ir::Value, offset: usize) -> ir::Value {
        self.ins().load(I32, MemFlagsData::trusted(), address, offset as i32)
    }

    pub(super) fn store(&mut self, value: ir::Value, address: ir::Value, offset: usize) {
        self.ins().store(MemFlagsData::trusted(), value, address, offset as i32);
    }

    pub(super) fn context(&mut self) -> ir::Value {
        let block = self.cursor.current_block();
        let known =
            self.context.filter(|(other, _)| Some(*other) == block).map(|(_, context)| context);
        let context = known.unwrap_or_else(|| self.ins().get_pinned_reg(I64));
        self.context = block.map(|block| (block, context));
        context
    }

    /// A field of the context.
    pub(super) fn read(&mut self, offset: usize) -> ir::Value {
        let context = self.context();
        self.load(context, offset)
    }

    pub(super) fn write(&mut self, offset: usize, value: ir::Value) {
        let context = self.context();
        self.store(value, context, offset);
    }

    /// The address of an element of a table, whose size is a power of two.
    pub(super) fn element(&mut self, table: ir::Value, index: ir::Value, size: usize) -> ir::Value {
        let offset = self.ins().ishl_imm_u(index, i64::from(size.ilog2()));
        self.ins().iadd(table, offset)
    }

    /// The address of a word of the heap.
    pub(super) fn in_heap(&mut self, index: ir::Value) -> ir::Value {
        let heap = self.path.loaded.heap.unwrap_or_else(|| self.read(offset_of!(Context, heap)));
        self.path.loaded.heap = Some(heap);
        self.element(heap, index, WORD)
    }

    /// The address of the header of a value's object.
    pub(super) fn address(&mut self, word: ir::Value) -> ir::Value {
        let index = self.ins().ushr_imm_u(word, 32);
        self.in_heap(index)
    }

    pub(super) fn load_field(&mut self, word: ir::Value, at: usize) -> ir::Value {
        let address = self.address(word);
        self.load(address, WORD * (1 + at))
    }

    /// Whether the low bytes of a word, as many as `of` has, are those of `bits`.
    pub(super) fn ends_in(&mut self, word: ir::Value, of: ir::Type, bits: u32) -> ir::Value {
        let low = self.ins().ireduce(of, word);
        self.ins().icmp_imm_u(IntCC::Equal, low, i64::from(bits))
    }

    pub(super) fn aux(&mut self, word: ir::Value) -> ir::Value {
        let tag = self.ins().ireduce(I32, word);
        let aux = self.ins().ushr_imm_u(tag, 8);
        self.ins().uextend(I64, aux)
    }

    /// The value of an integer.
    pub(super) fn tag_int(&mut self, n: ir::Value) -> ir::Value {
        let twice = self.ins().iadd(n, n);
        self.ins().iadd_imm_s(twice, 1)
    }

    pub(super) fn bits_of(&mut self, float: ir::Value) -> ir::Value {
        self.ins().bitcast(I64, MemFlagsData::new(), float)
    }

    pub(super) fn float_of(&mut self, bits: ir::Value) -> ir::Value {
        self.ins().bitcast(F64, MemFlagsData::new(), bits)
    }

    /// The signature of a routine with so many arguments, or else of a helper.
    pub(super) fn signature(&mut self, is_routine: bool, count: usize) -> SigRef {
        let function = &mut *self.cursor.func;
        *self.signatures.entry((is_routine, count)).or_insert_with(|| {
            function.import_signature(match is_routine {
                true => routine_signature(count),
                false => signature(CallConv::SystemV, count),
            })
        })
    }

    /// Calls one of the machine's functions, with the context before the other arguments.
    pub(super) fn help(&mut self, address: usize, args: &[ir::Value]) -> ir::Value {
        let args = [&[self.context()], args].concat();
        let (signature, code) = (self.signature(false, args.len()), self.number(address));
        let call = self.ins().call_indirect(signature, code, &args);
        self.context = None;
        self.cursor.func.dfg.first_result(call)
    }

    pub(super) fn ask(&mut self, query: Query, args: &[ir::Value]) -> ir::Value {
        if query.allocates() {
            (self.path.loaded, self.out.appetite) = (Default::default(), self.out.appetite.max(1));
        }
        self.help((self.helpers.query)(query), args)
    }
}
