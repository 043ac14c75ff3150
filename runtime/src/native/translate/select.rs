//! Branches that only choose between values.
//!
//! A search in a tree goes left as often as right, so a branch there is mispredicted half of the
//! time. A conditional move never is.

use super::Translator;
use super::emit::arguments;
use cranelift_codegen::cursor::Cursor;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, Inst, InstBuilder, InstructionData, Opcode};

/// The most values that are chosen in the place of one branch.
const FEW: usize = 2;

impl Translator<'_> {
    /// Replaces a branch with a choice, if each of its ways only passes values to one block.
    pub(super) fn select_instead(&mut self, branch: Inst) {
        let function = &*self.cursor.func;
        let InstructionData::Brif { arg: test, blocks, .. } = function.dfg.insts[branch] else {
            return;
        };
        let ways = blocks.map(|call| call.block(&function.dfg.value_lists));
        let [Some((end, yes)), Some((other, no))] = ways.map(|block| self.passes_on(block)) else {
            return;
        };
        let differing = || yes.iter().zip(&no).filter(|(a, b)| a != b);
        if end != other
            || differing().count() > FEW
            || differing().any(|(a, _)| function.dfg.value_type(*a) != I64)
        {
            return;
        }
        let position = self.cursor.position();
        for block in ways {
            while let Some(inst) = self.cursor.func.layout.first_inst(block) {
                self.cursor.func.layout.remove_inst(inst);
                if self.cursor.func.dfg.insts[inst].opcode() == Opcode::Iconst {
                    self.cursor.func.layout.insert_inst(inst, branch);
                }
            }
            self.cursor.func.layout.remove_block(block);
        }
        self.cursor.goto_inst(branch);
        let choose = |(a, b)| if a == b { a } else { self.cursor.ins().select(test, a, b) };
        let chosen: Vec<_> = yes.into_iter().zip(no).map(choose).collect();
        self.cursor.func.replace(branch).jump(end, &arguments(&chosen));
        self.cursor.set_position(position);
    }

    /// Where a block jumps and with what, if it does nothing else but name constants.
    fn passes_on(&self, block: Block) -> Option<(Block, Vec<ir::Value>)> {
        let (layout, dfg) = (&self.cursor.func.layout, &self.cursor.func.dfg);
        let inst =
            layout.block_insts(block).find(|inst| dfg.insts[*inst].opcode() != Opcode::Iconst)?;
        let InstructionData::Jump { destination, .. } = dfg.insts[inst] else { return None };
        let values: Option<_> =
            destination.args(&dfg.value_lists).map(|arg| arg.as_value()).collect();
        Some((destination.block(&dfg.value_lists), values?))
    }
}
