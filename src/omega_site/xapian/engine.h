// The C++ side of bridge.rs, which documents these calls.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <xapian.h>

#include "rust/cxx.h"

// Xapian's errors are no std::exception, and so the bridge would not catch them by itself.
namespace rust::behavior {
template <typename Try, typename Fail>
static void trycatch(Try &&work, Fail &&fail) noexcept try {
    work();
} catch (const Xapian::QueryParserError &error) {
    fail(error.get_msg());
} catch (const Xapian::Error &error) {
    fail(error.get_description());
} catch (const std::exception &error) {
    fail(error.what());
} catch (...) {
    fail("Xapian failed for an unknown reason");
}
} // namespace rust::behavior

namespace quintet {

using Bytes = rust::Slice<const uint8_t>;

enum class Listing : uint8_t;
enum class Operator : uint8_t;
enum class Stemming : uint8_t;
struct Counts;
struct Plan;
struct Ranked;
struct Scheme;
struct Sink;

class Engine {
  public:
    explicit Engine(rust::Str stop_words);

    size_t add_database(Bytes path, bool is_remote);
    bool reopen();
    void begin();
    uint64_t generation() const noexcept { return changes; }
    rust::String identity() const { return rust::String::lossy(database.get_uuid()); }
    void require_document(uint32_t id) const { database.get_document(id); }
    uint32_t size() const { return database.get_doccount(); }
    double average_length() const { return database.get_avlength(); }
    uint32_t frequency(Bytes term);
    uint32_t first_with(Bytes term);
    void value(uint32_t id, uint32_t slot, Sink &sink);
    void empty_documents(Bytes term, Sink &sink);
    void list(Listing listing, Bytes text, uint32_t number, Sink &sink);

    void start_parsing(bool joins_with_or, uint32_t max_expansion);
    void add_prefix(Bytes name, Bytes prefix);
    void add_filter_prefix(Bytes name, Bytes prefix, bool is_exclusive);
    void set_stemming(Bytes language, Stemming how);

    void push_parsed(Bytes text, uint32_t flags, Bytes prefix);
    void push_term(Bytes term);
    void push_range(uint32_t slot, Bytes start, Bytes end);
    void join(Operator op, size_t count);
    void pop() { queries.resize(queries.size() - !queries.empty()); }
    void clear_queries() { queries.clear(); }
    bool is_query_empty() const { return query().empty(); }
    uint64_t postings();

    Counts search(const Plan &plan, rust::Str key, uint64_t budget);
    bool has_plain_match() const;
    double term_weight(Bytes term) const;
    Ranked hit(uint32_t rank) const;
    rust::Vec<uint32_t> matches_after(uint32_t after, uint32_t count);

    void set_stemmer(Bytes language);
    void snippet(Bytes text, size_t length, uint32_t flags, std::array<Bytes, 3> marks,
                 Sink &sink);
    void expand(rust::Slice<const uint32_t> documents, uint32_t count, const Scheme &scheme,
                rust::Slice<const Bytes> known_stems, Sink &sink);

  private:
    Xapian::Query query() const { return queries.empty() ? Xapian::Query() : queries.back(); }
    uint32_t frequency_of(const std::string &term);
    std::string data(uint32_t id);
    std::vector<std::string> matching_terms(uint32_t id);
    template <typename Begin> void give_sorted(Sink &sink, Begin begin);
    template <typename Read> auto on_latest(Read read);

    Xapian::Database database;
    bool has_remote = false;
    uint64_t changes = 0;
    Xapian::SimpleStopper stopper;
    Xapian::QueryParser parser;
    Xapian::Stem stemmer;
    std::string stemmer_language;
    std::vector<Xapian::Query> queries;

    // What this render's search found, if it has run.
    Xapian::MSet matches;
    // Each snippet leaves word weights in this, which change the next, so it serves one render.
    std::optional<Xapian::MSet> statistics;
    bool has_searched = false;
    // The terms of its query that the database has, in order, once a hit has been asked for them.
    std::optional<std::vector<std::string>> indexed_terms;

    struct {
        std::string key;
        std::unique_ptr<Xapian::Enquire> enquire;
        Xapian::RSet relevant;
        Xapian::MSet matches;
        uint64_t candidates = 0;
    } last;
};

std::unique_ptr<Engine> new_engine(rust::Str stop_words);
inline rust::Str library_version() { return Xapian::version_string(); }
void require_stemmer(Bytes language);

} // namespace quintet
