//! Values read as a type.

use super::Config;
use super::values::{self, quote};
use crate::{Error, ErrorKind, Result};

impl Config {
    /// The value of `key`, as text.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.entries.get(key).map(|entry| &*entry.value)
    }

    /// Like [`Config::get`], with `default` for a key that is not set.
    pub fn get_or_default<'a>(&'a self, key: &str, default: &'a str) -> &'a str {
        self.get(key).unwrap_or(default)
    }

    /// The value of `key` as a 64-bit integer, in decimal or `0x` hexadecimal.
    pub fn get_int(&self, key: &str) -> Result<Option<i64>> {
        self.get_as(key, values::int, "a whole number that fits in 64 bits")
    }

    /// Like [`Config::get_int`], with `default` for a key that is not set.
    pub fn get_int_or_default(&self, key: &str, default: i64) -> Result<i64> {
        Ok(self.get_int(key)?.unwrap_or(default))
    }

    /// The value of `key` as an integer from 0 to [`i64::MAX`].
    pub fn get_uint(&self, key: &str) -> Result<Option<u64>> {
        let number = self.get_as(key, values::uint, "a whole number from 0 to 2^63 - 1")?;
        Ok(number.map(i64::unsigned_abs))
    }

    /// Like [`Config::get_uint`], with `default` for a key that is not set.
    pub fn get_uint_or_default(&self, key: &str, default: u64) -> Result<u64> {
        Ok(self.get_uint(key)?.unwrap_or(default))
    }

    /// The value of `key` as a finite decimal number, with or without an exponent.
    pub fn get_float(&self, key: &str) -> Result<Option<f64>> {
        self.get_as(key, values::float, "a number")
    }

    /// Like [`Config::get_float`], with `default` for a key that is not set.
    pub fn get_float_or_default(&self, key: &str, default: f64) -> Result<f64> {
        Ok(self.get_float(key)?.unwrap_or(default))
    }

    /// The value of `key` as a switch: `true`, `on` or `yes`, or else `false`, `off` or `no`.
    pub fn get_bool(&self, key: &str) -> Result<Option<bool>> {
        self.get_as(key, values::bool, values::BOOL_WORDS)
    }

    /// Like [`Config::get_bool`], with `default` for a key that is not set.
    pub fn get_bool_or_default(&self, key: &str, default: bool) -> Result<bool> {
        Ok(self.get_bool(key)?.unwrap_or(default))
    }

    /// The value of `key` split at its commas. In an entry, `\,` is a comma and `\\` a backslash.
    pub fn get_list(&self, key: &str) -> Option<Vec<String>> {
        self.get(key).map(values::list)
    }

    /// Like [`Config::get_list`], with `default` for a key that is not set.
    pub fn get_list_or_default(&self, key: &str, default: &[&str]) -> Vec<String> {
        self.get_list(key)
            .unwrap_or_else(|| default.iter().map(|&entry| entry.to_owned()).collect())
    }

    fn get_as<T>(&self, key: &str, read: fn(&str) -> Option<T>, wanted: &str) -> Result<Option<T>> {
        let Some(entry) = self.entries.get(key) else {
            return Ok(None);
        };
        read(&entry.value).map(Some).ok_or_else(|| {
            let message = format!("`{key}` must be {wanted}, not {}", quote(&entry.value));
            Error::new(ErrorKind::Data, message).located(entry.value_location())
        })
    }
}
