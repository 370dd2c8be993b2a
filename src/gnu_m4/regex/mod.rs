//! Regular expressions in the syntax of Emacs, matched as POSIX says: the leftmost, then the longest.
//!
//! The `regex` crate has neither that rule nor back-references.

mod characters;
mod compile;
mod search;

use std::rc::Rc;

use foldhash::HashMap;

pub(super) use compile::Program;
pub(super) use search::Search;

use self::characters::Encoding;
use super::bounds::Usage;

/// How many bytes the patterns may have together whose programs are kept.
const MOST_CACHED: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Cache {
    encoding: Option<Encoding>,
    programs: HashMap<Vec<u8>, Rc<Program>>,
    size: usize,
}

impl Cache {
    /// The error says what is wrong with `pattern`, as in "has an open group".
    pub fn compile(
        &mut self,
        pattern: &[u8],
        usage: &mut Usage,
    ) -> Result<Rc<Program>, &'static str> {
        if let Some(program) = self.programs.get(pattern) {
            return Ok(Rc::clone(program));
        }
        usage.count_bytes(pattern.len() * Program::BYTES_PER_BYTE);
        let encoding = *self.encoding.get_or_insert_with(Encoding::of_locale);
        let program = Rc::new(Program::compile(pattern, encoding)?);
        if self.size > MOST_CACHED {
            self.programs.clear();
            self.size = 0;
        }
        self.size += pattern.len();
        self.programs.insert(pattern.to_vec(), Rc::clone(&program));
        Ok(program)
    }
}
