use crate::Language;

pub static LANGUAGE: Language = Language { name: "sequell", ..Language::PLAIN };
