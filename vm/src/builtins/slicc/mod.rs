use crate::Language;

pub static LANGUAGE: Language = Language { name: "slicc", ..Language::PLAIN };
