//! The types that guide generation. The programs themselves are untyped.

use super::Generator;
use super::scalar::Scalars;

#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Scalar(Scalars),
    /// A small natural number on which a function recurses. No slip makes one large.
    Counter,
    Data(Shape, Box<Ty>),
    Record(Vec<(&'static str, Ty)>),
    /// A function with one signature, or several that its first argument tells apart.
    Function(Vec<Signature>),
    /// A scalar, or something else.
    Either(Scalars, Box<Ty>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub params: Vec<Ty>,
    pub result: Ty,
}

/// The ways to hold any number of items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    List,
    /// A declared `type`.
    Tree,
    /// Records under a recursive `contract`.
    Chain,
    /// An `opaque` type.
    Bag,
}

const KEYS: [&str; 4] = ["a", "b", "type", "\"Two words\""];

impl Ty {
    pub const NUMBER: Ty = Ty::Scalar(Scalars::NUMBER);
    /// Of a value that will not be used again.
    pub const UNKNOWN: Ty = Ty::Record(Vec::new());
    pub const BOOLEAN: Ty = Ty::Scalar(Scalars::BOOLEAN);

    pub fn function(params: Vec<Ty>, result: Ty) -> Ty {
        Ty::Function(vec![Signature { params, result }])
    }

    pub fn list(item: Ty) -> Ty {
        Ty::Data(Shape::List, Box::new(item))
    }

    pub fn scalars(&self) -> Option<Scalars> {
        match self {
            Ty::Scalar(scalars) => Some(*scalars),
            Ty::Counter => Some(Scalars::SMALL),
            _ => None,
        }
    }

    pub fn is_function(&self) -> bool {
        matches!(self, Ty::Function(_))
    }

    pub fn holds_function(&self) -> bool {
        match self {
            Ty::Scalar(_) | Ty::Counter => false,
            Ty::Data(_, inner) | Ty::Either(_, inner) => inner.holds_function(),
            Ty::Record(fields) => fields.iter().any(|(_, field)| field.holds_function()),
            Ty::Function(_) => true,
        }
    }

    /// Whether a value of this type will do for one of `wanted`.
    pub fn fits(&self, wanted: &Ty) -> bool {
        match (self, wanted) {
            (Ty::Counter, Ty::Counter) => true,
            (Ty::Scalar(_) | Ty::Counter, Ty::Scalar(all) | Ty::Either(all, _)) => {
                self.scalars().is_some_and(|scalars| scalars.within(*all))
            }
            (Ty::Either(scalars, rest), Ty::Either(all, other)) => {
                scalars.within(*all) && rest.fits(other)
            }
            (_, Ty::Either(_, other)) => self.fits(other),
            (Ty::Data(shape, item), Ty::Data(same, other)) => shape == same && item.fits(other),
            (Ty::Record(fields), Ty::Record(wanted)) => wanted
                .iter()
                .all(|(key, want)| fields.iter().any(|(own, ty)| own == key && ty.fits(want))),
            (Ty::Function(own), Ty::Function(wanted)) => {
                wanted.iter().all(|want| own.iter().any(|signature| signature.fits(want)))
            }
            _ => false,
        }
    }
}

impl Signature {
    fn fits(&self, wanted: &Signature) -> bool {
        self.params.len() == wanted.params.len()
            && wanted.params.iter().zip(&self.params).all(|(given, taken)| given.fits(taken))
            && self.result.fits(&wanted.result)
    }
}

impl Generator {
    /// A set of scalars that some contract describes. The same few come up again and again.
    pub fn scalars(&mut self) -> Scalars {
        if self.style.loose && !self.palette.is_empty()
            || self.palette.len() >= 2 && self.chance(70)
        {
            return self.pick(&self.palette.clone());
        }
        let [a, b] = [(); 2].map(|()| self.leaf().passes);
        let scalars = match self.below(10) {
            _ if self.style.numeric => a & Scalars::NUMBER,
            0 => a | b,
            1 => a & b,
            2 => a & Scalars::INTEGER,
            3 => Scalars::NUMBER,
            _ => a,
        };
        if scalars.is_empty() {
            return Scalars::INTEGER;
        }
        self.palette.push(scalars);
        scalars
    }

    /// A type whose contract is flat.
    pub fn plain_ty(&mut self, depth: u32) -> Ty {
        if depth == 0 || !self.chance(self.style.data) {
            return Ty::Scalar(self.scalars());
        }
        if let Some(bag) = self.bag.as_ref().map(|bag| bag.ty())
            && self.chance(60)
        {
            return bag;
        }
        match self.below(8) {
            0 | 1 => self.record_ty(|generator| generator.plain_ty(depth - 1)),
            2 => Ty::Either(Scalars::NULL, Box::new(Ty::list(self.plain_ty(depth - 1)))),
            _ => Ty::Data(self.style.shape, Box::new(self.plain_ty(depth - 1))),
        }
    }

    pub fn record_ty(&mut self, mut field: impl FnMut(&mut Self) -> Ty) -> Ty {
        let keys: Vec<_> = KEYS.into_iter().filter(|key| *key == "a" || self.chance(35)).collect();
        Ty::Record(keys.into_iter().map(|key| (key, field(self))).collect())
    }

    pub fn ty(&mut self, depth: u32) -> Ty {
        if depth == 0 || !self.chance(self.style.higher_order) {
            return self.plain_ty(2);
        }
        let function = self.function_ty(depth - 1);
        match self.below(16) {
            0 | 1 => Ty::Either(self.scalars(), Box::new(function)),
            2 => Ty::Record(vec![("a", function)]),
            3 => Ty::list(function),
            4 => Ty::Record(vec![("a", self.plain_ty(1)), ("b", function)]),
            5 => Ty::Record(vec![("a", function), ("b", self.function_ty(0))]),
            _ => function,
        }
    }

    pub fn function_ty(&mut self, depth: u32) -> Ty {
        let arities = [1, 1, 1, 1, 1, 1, 2, 0, 2, 2, 2, 3];
        let arity = self.pick(&arities[..if self.style.loose { 7 } else { 12 }]);
        let mut signatures = vec![self.signature(arity, depth)];
        let mut free = Scalars::ALL;
        while arity > 0
            && !self.style.loose
            && signatures.len() < 3
            && self.chance(self.style.overloads)
        {
            let Some(Ty::Scalar(taken)) = signatures.last().map(|last| &last.params[0]) else {
                break;
            };
            free = free - *taken;
            let choices: Vec<_> = (0..6).map(|_| self.leaf().passes).collect();
            let Some(first) = choices.into_iter().find(|c| !c.is_empty() && c.within(free)) else {
                break;
            };
            let mut signature = self.signature(arity, depth);
            signature.params[0] = Ty::Scalar(first);
            signatures.push(signature);
        }
        Ty::Function(signatures)
    }

    pub fn signature(&mut self, arity: usize, depth: u32) -> Signature {
        let params: Vec<Ty> = (0..arity).map(|_| self.ty(depth)).collect();
        let result =
            if self.style.loose && self.style.higher_order > 0 && depth > 1 && self.chance(40) {
                self.function_ty(0)
            } else if arity > 0 && self.chance(30) {
                self.pick(&params)
            } else {
                self.ty(depth)
            };
        Signature { params, result }
    }

    /// A type that is almost `ty`: the kind of mistake that a check is there to catch.
    pub fn near(&mut self, ty: &Ty) -> Ty {
        let mut near = ty.clone();
        match &mut near {
            Ty::Counter => return Ty::Scalar((Scalars::ALL - Scalars::NUMBER) | Scalars::SMALL),
            Ty::Scalar(_) if self.chance(6) => return Ty::function(vec![Ty::NUMBER], Ty::NUMBER),
            Ty::Scalar(scalars) => {
                let outside = if self.chance(70) { scalars.fringe() } else { Scalars::ALL };
                *scalars = (outside - *scalars).one(&mut self.rng);
            }
            _ if self.chance(12) => return Ty::Scalar(self.scalars()),
            Ty::Data(_, inner) | Ty::Either(_, inner) => **inner = self.near(inner),
            Ty::Record(fields) if fields.len() > 1 && self.chance(30) => _ = fields.pop(),
            Ty::Record(fields) => {
                let at = self.below(fields.len());
                fields[at].1 = self.near(&fields[at].1);
            }
            Ty::Function(signatures) => {
                let at = self.below(signatures.len());
                let mut signature = signatures.swap_remove(at);
                let place = self.below(signature.params.len() + 1);
                match signature.params.get_mut(place) {
                    _ if self.chance(10) => signature.params.push(Ty::NUMBER),
                    Some(param) => *param = self.near(param),
                    None => signature.result = self.near(&signature.result),
                }
                *signatures = vec![signature];
            }
        }
        near
    }
}
