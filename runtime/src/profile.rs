//! What the interpreter has seen of a program, for native code to build on.
//!
//! None of it is trusted: native code tests whatever it takes from here.

use crate::value::{Kind, Tag, Value};

/// Where an instruction found its field last: for records of one tag, at one position.
#[derive(Clone, Copy)]
pub(crate) struct Guess {
    pub tag: Tag,
    pub at: u32,
}

impl Guess {
    /// A guess that no value of the language fits.
    pub const NONE: Guess = Guess { tag: Tag::new(Kind::SHAPE, 0), at: 0 };
}

/// The values that arithmetic and comparisons treat alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// An unboxed integer.
    Int,
    /// Any float.
    Float,
    Text,
    Other,
}

impl Class {
    pub const ALL: [Class; 4] = [Class::Int, Class::Float, Class::Text, Class::Other];

    #[inline(always)]
    pub fn of(value: Value) -> Class {
        match value.kind() {
            _ if value.is_int() => Class::Int,
            _ if value.is_float() => Class::Float,
            Kind::BIG_FLOAT => Class::Float,
            Kind::TEXT => Class::Text,
            _ => Class::Other,
        }
    }
}

/// A set of pairs of classes. A lone operand is paired with an integer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pairs(u16);

impl Pairs {
    #[inline(always)]
    pub fn add(&mut self, a: Class, b: Class) {
        self.0 |= 1 << (4 * a as u16 + b as u16);
    }

    pub fn iter(self) -> impl Iterator<Item = [Class; 2]> + Clone {
        let pairs = (0..16).filter(move |bit| self.0 >> bit & 1 == 1);
        pairs.map(|bit| [Class::ALL[bit / 4], Class::ALL[bit % 4]])
    }
}

/// The most tags that are told apart at one instruction.
const TAGS: usize = 4;

/// What one instruction has met.
#[derive(Clone, Copy)]
pub(crate) struct Seen {
    /// How often the interpreter has run it.
    pub runs: u32,
    /// The number of runs from which the interpreter stops before it.
    pub due: u32,
    pub pairs: Pairs,
    /// Whether it has left its usual way, as a sum does that overflows.
    pub is_rare: bool,
    /// Whether a loop comes back to it.
    pub is_loop: bool,
    /// How many tags it has met, up to one more than are kept.
    count: u8,
    tags: [Tag; TAGS],
}

impl Seen {
    pub const NOTHING: Seen = Seen {
        runs: 0,
        due: u32::MAX,
        pairs: Pairs(0),
        is_rare: false,
        is_loop: false,
        count: 0,
        tags: [Guess::NONE.tag; TAGS],
    };

    #[inline(always)]
    pub fn add_tag(&mut self, value: Value) {
        if self.tags[0] != value.tag() && usize::from(self.count) <= TAGS {
            self.add_new_tag(value);
        }
    }

    #[inline(never)]
    fn add_new_tag(&mut self, value: Value) {
        match usize::from(self.count) {
            _ if self.tags.contains(&value.tag()) => {}
            count if count < TAGS && value.is_tagged() => {
                (self.tags[count], self.count) = (value.tag(), self.count + 1);
            }
            _ => self.count = u8::MAX,
        }
    }

    /// The tags that it has met; none if they are many, or if an unboxed number was among them.
    pub fn tags(&self) -> Option<&[Tag]> {
        self.tags.get(..usize::from(self.count))
    }
}

/// The class of each of a routine's first arguments, as long as it has had only one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Arguments([u8; 16]);

impl Arguments {
    pub fn add(&mut self, values: &[Value]) {
        self.0.iter_mut().zip(values).for_each(|(set, it)| *set |= 1 << Class::of(*it) as u8);
    }

    pub fn class(&self, at: usize) -> Option<Class> {
        Class::ALL.into_iter().find(|class| self.0.get(at) == Some(&(1 << *class as u8)))
    }
}

/// All that has been seen.
#[derive(Default)]
pub(crate) struct Profile {
    /// One for each instruction.
    pub seen: Vec<Seen>,
    /// One for each routine.
    pub arguments: Vec<Arguments>,
}
