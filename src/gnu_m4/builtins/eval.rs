//! `eval`: C's operators on 32-bit integers that wrap around.

use super::call::shown;
use super::{Call, numbers};
use crate::Result;
use crate::gnu_m4::syntax::is_space;
use crate::text::source::skip;

pub(super) fn eval(call: &mut Call) -> Result<()> {
    let radix = match call.arguments.text(1).is_empty() {
        true => Some(10),
        false => numbers::argument(call, 1, 10),
    };
    let Some(radix) = radix else { return Ok(()) };
    if !(1..=36).contains(&radix) {
        call.warn(format!("the radix {radix} is not between 1 and 36"));
        return Ok(());
    }
    let Some(width) = numbers::argument(call, 2, 1) else {
        return Ok(());
    };
    let Ok(width) = usize::try_from(width) else {
        call.warn("the width is negative");
        return Ok(());
    };
    let text = call.arguments.text(0);
    call.reserve(text.len().saturating_mul(size_of::<Pending>()))?;
    let mut parser = Parser {
        rest: &text,
        pending: Vec::new(),
        has_lone_equals: false,
    };
    let outcome = if text.is_empty() {
        call.warn("the expression is empty, and is taken for 0");
        Ok(0)
    } else {
        parser.evaluate()
    };
    if parser.has_lone_equals {
        call.warn("`=` is taken for `==`");
    }
    match outcome {
        Ok(value) => return write(call, value, radix.unsigned_abs(), width),
        Err(Fault::Assignment) => {
            let problem = format!("{} has an operator that needs a variable", shown(&text));
            call.fail_later(call.error(problem));
        }
        Err(Fault::Other(problem)) => call.warn(format!("{} {problem}", shown(&text))),
    }
    Ok(())
}

fn write(call: &mut Call, value: i32, radix: u32, width: usize) -> Result<()> {
    if radix == 10 && width <= 1 {
        call.give_number(value);
        return Ok(());
    }
    let mut size = value.unsigned_abs();
    call.reserve(width.max(if radix == 1 { size as usize } else { 0 }))?;
    let out = &mut call.result.bytes;
    let start = out.len();
    if radix == 1 {
        out.resize(start + size as usize, b'1');
    } else {
        while size > 0 || out.len() == start {
            out.extend(char::from_digit(size % radix, radix).map(|digit| digit as u8));
            size /= radix;
        }
    }
    out.resize(out.len().max(start + width), b'0');
    out.extend((value < 0).then_some(b'-'));
    out[start..].reverse();
    Ok(())
}

enum Fault {
    /// `++`, `+=` or their like.
    Assignment,
    /// What the expression does, or has.
    Other(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
enum Operator {
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    ShiftLeft,
    ShiftRight,
    Plus,
    Minus,
    Times,
    Divide,
    Remainder,
    Power,
}

impl Operator {
    fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::BitOr => 3,
            Self::BitXor => 4,
            Self::BitAnd => 5,
            Self::Equal | Self::Unequal => 6,
            Self::Less | Self::AtMost | Self::Greater | Self::AtLeast => 7,
            Self::ShiftLeft | Self::ShiftRight => 8,
            Self::Plus | Self::Minus => 9,
            Self::Times | Self::Divide | Self::Remainder => 10,
            Self::Power => 11,
        }
    }

    fn apply(self, left: i32, right: i32) -> Result<i32, Fault> {
        Ok(match self {
            Self::Or => (left != 0 || right != 0).into(),
            Self::And => (left != 0 && right != 0).into(),
            Self::BitOr => left | right,
            Self::BitXor => left ^ right,
            Self::BitAnd => left & right,
            Self::Equal => (left == right).into(),
            Self::Unequal => (left != right).into(),
            Self::Less => (left < right).into(),
            Self::AtMost => (left <= right).into(),
            Self::Greater => (left > right).into(),
            Self::AtLeast => (left >= right).into(),
            Self::ShiftLeft => left.wrapping_shl(right as u32),
            Self::ShiftRight => left.wrapping_shr(right as u32),
            Self::Plus => left.wrapping_add(right),
            Self::Minus => left.wrapping_sub(right),
            Self::Times => left.wrapping_mul(right),
            Self::Divide | Self::Remainder if right == 0 => {
                return Err(Fault::Other("divides by zero"));
            }
            Self::Divide => left.wrapping_div(right),
            Self::Remainder => left.wrapping_rem(right),
            Self::Power if right < 0 => return Err(Fault::Other("has a negative exponent")),
            Self::Power if left == 0 && right == 0 => {
                return Err(Fault::Other("raises 0 to the power of 0"));
            }
            Self::Power => left.wrapping_pow(right as u32),
        })
    }

    /// The result, if `left` is enough to tell it.
    fn short_circuit(self, left: i32) -> Option<i32> {
        match self {
            Self::Or if left != 0 => Some(1),
            Self::And if left == 0 => Some(0),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    Number(i32),
    Operator(Operator),
    Not,
    Complement,
    Open,
    Close,
    Assignment,
    End,
}

/// What waits for the operand that is being read.
#[derive(Clone, Copy)]
enum Pending {
    Binary(i32, Operator),
    Unary(Token),
    Parenthesis,
}

struct Parser<'a> {
    rest: &'a [u8],
    pending: Vec<Pending>,
    has_lone_equals: bool,
}

impl Parser<'_> {
    fn evaluate(&mut self) -> Result<i32, Fault> {
        let mut value = self.operand()?;
        loop {
            while let Some(Pending::Unary(sign)) = self.pending.last() {
                value = match sign {
                    Token::Not => (value == 0).into(),
                    Token::Complement => !value,
                    Token::Operator(Operator::Minus) => value.wrapping_neg(),
                    _ => value,
                };
                self.pending.pop();
            }
            let token = self.token()?;
            let (left, operator) = self.reduce(value, token)?;
            value = match (operator, token) {
                (Some(operator), _) => {
                    self.pending.push(Pending::Binary(left, operator));
                    self.operand()?
                }
                (None, Token::Close) if self.pending.pop().is_some() => left,
                _ if !self.pending.is_empty() => {
                    return Err(Fault::Other("lacks a closing parenthesis"));
                }
                (None, Token::End) => return Ok(left),
                (None, Token::Assignment) => return Err(Fault::Assignment),
                (None, _) => return Err(Fault::Other("goes on after its end")),
            };
        }
    }

    /// Reads up to the next number.
    fn operand(&mut self) -> Result<i32, Fault> {
        loop {
            let pending = match self.token()? {
                Token::Number(number) => return Ok(number),
                Token::Open => Pending::Parenthesis,
                sign @ (Token::Not
                | Token::Complement
                | Token::Operator(Operator::Plus | Operator::Minus)) => Pending::Unary(sign),
                Token::Assignment => return Err(Fault::Assignment),
                _ => return Err(Fault::Other("lacks a number")),
            };
            self.pending.push(pending);
        }
    }

    /// Applies the pending operators that come before `next`. Returns the value, and `next` if the
    /// expression goes on with that operator.
    fn reduce(&mut self, mut value: i32, next: Token) -> Result<(i32, Option<Operator>), Fault> {
        let mut next = match next {
            Token::Operator(operator) => Some(operator),
            _ => None,
        };
        while let Some(&Pending::Binary(left, operator)) = self.pending.last()
            && next.is_none_or(|next| {
                next != Operator::Power && next.precedence() <= operator.precedence()
            })
        {
            self.pending.pop();
            value = match operator.apply(left, value) {
                Ok(value) => value,
                Err(fault) => {
                    // As in GNU m4, the fault does not count in a branch that is not needed. But the
                    // rest of that branch is not skipped, so it only works if there is none.
                    let (value, operator) = self.leave_unneeded_branch().ok_or(fault)?;
                    next = next.filter(|next| next.precedence() <= operator.precedence());
                    value
                }
            };
        }
        Ok((value, next))
    }

    fn leave_unneeded_branch(&mut self) -> Option<(i32, Operator)> {
        std::iter::from_fn(|| self.pending.pop()).find_map(|pending| match pending {
            Pending::Binary(left, operator) => Some((operator.short_circuit(left)?, operator)),
            _ => None,
        })
    }

    fn token(&mut self) -> Result<Token, Fault> {
        use Operator::*;
        self.rest = &self.rest[skip(self.rest, 0, is_space)..];
        let operator = |operator, length| (Token::Operator(operator), length);
        let (token, length) = match self.rest {
            [] => (Token::End, 0),
            [b'0'..=b'9', ..] => return self.number().map(Token::Number),
            [b'*', b'*', ..] => operator(Power, 2),
            [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (Token::Assignment, 3),
            [b'+', b'+', ..] | [b'-', b'-', ..] => (Token::Assignment, 2),
            [
                b'+' | b'-' | b'*' | b'/' | b'%' | b'^' | b'&' | b'|',
                b'=',
                ..,
            ] => (Token::Assignment, 2),
            [b'|', b'|', ..] => operator(Or, 2),
            [b'&', b'&', ..] => operator(And, 2),
            [b'=', b'=', ..] => operator(Equal, 2),
            [b'!', b'=', ..] => operator(Unequal, 2),
            [b'<', b'=', ..] => operator(AtMost, 2),
            [b'>', b'=', ..] => operator(AtLeast, 2),
            [b'<', b'<', ..] => operator(ShiftLeft, 2),
            [b'>', b'>', ..] => operator(ShiftRight, 2),
            [b'=', ..] => {
                self.has_lone_equals = true;
                operator(Equal, 1)
            }
            [b'|', ..] => operator(BitOr, 1),
            [b'^', ..] => operator(BitXor, 1),
            [b'&', ..] => operator(BitAnd, 1),
            [b'<', ..] => operator(Less, 1),
            [b'>', ..] => operator(Greater, 1),
            [b'+', ..] => operator(Plus, 1),
            [b'-', ..] => operator(Minus, 1),
            [b'*', ..] => operator(Times, 1),
            [b'/', ..] => operator(Divide, 1),
            [b'%', ..] => operator(Remainder, 1),
            [b'!', ..] => (Token::Not, 1),
            [b'~', ..] => (Token::Complement, 1),
            [b'(', ..] => (Token::Open, 1),
            [b')', ..] => (Token::Close, 1),
            _ => return Err(Fault::Other("has text that is no number and no operator")),
        };
        self.rest = &self.rest[length..];
        Ok(token)
    }

    fn number(&mut self) -> Result<i32, Fault> {
        let (radix, digits) = match self.rest {
            [b'0', b'x' | b'X', digits @ ..] => (16, digits),
            [b'0', b'b' | b'B', digits @ ..] => (2, digits),
            [b'0', b'r' | b'R', rest @ ..] => {
                let (radix, rest) = rest.split_at(skip(rest, 0, u8::is_ascii_digit));
                match (numbers::read_integer(radix).value, rest) {
                    (radix @ 1..=36, [b':', digits @ ..]) => (radix as u32, digits),
                    _ => return Err(Fault::Other("has `0r` without a radix and a colon")),
                }
            }
            [b'0', digits @ ..] => (8, digits),
            digits => (10, digits),
        };
        let (mut value, mut length) = (0_u32, 0);
        for &byte in digits {
            value = match char::from(byte).to_digit(36) {
                Some(1) if radix == 1 => value.wrapping_add(1),
                Some(digit) if digit < radix && (radix > 1 || value == 0) => {
                    value.wrapping_mul(radix).wrapping_add(digit)
                }
                _ => break,
            };
            length += 1;
        }
        self.rest = &digits[length..];
        Ok(value as i32)
    }
}
