//! The address space that the process may have, and the stack that is taken from it.

use std::hint::black_box;
use std::sync::LazyLock;

/// The deepest nesting of a program or an input that is accepted. It is lower in proportion if
/// the system refuses the whole stack of [`with_deep_stack`].
pub const MAX_DEPTH: usize = 25_000;

const WHOLE_STACK: usize = 1 << 30;

/// No less than this is asked for.
const LEAST: usize = 1 << 20;

/// It leaves as much again for all else.
static STACK: LazyLock<usize> = LazyLock::new(|| affordable(WHOLE_STACK, 2));

/// Runs `work` on a stack that is large enough for any term that is accepted.
///
/// The passes over terms recurse; the stack is reserved, and touched only as far as needed.
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(*STACK / 2, *STACK, work)
}

/// [`MAX_DEPTH`], in proportion to the stack.
pub fn deepest() -> usize {
    MAX_DEPTH / (WHOLE_STACK / *STACK)
}

/// `bytes`, halved until the system would grant that much so many `times` over, as it may not
/// under `ulimit -v`. No memory is touched or kept.
pub fn affordable(mut bytes: usize, times: usize) -> usize {
    let reserve = |bytes| {
        let mut block = Vec::<u8>::new();
        block.try_reserve_exact(bytes).ok().map(|()| black_box(block))
    };
    while bytes > LEAST && (0..times).map(|_| reserve(bytes)).collect::<Option<Vec<_>>>().is_none()
    {
        bytes /= 2;
    }
    bytes
}
