// hit-row by hand, on simdjson's On-Demand parser. benches/shapes.py builds it and times it.
// It iterates once for each line, looks each field up by name, and escapes with AVX2.

#include <fcntl.h>
#include <immintrin.h>
#include <simdjson.h>
#include <unistd.h>

#include <charconv>
#include <chrono>
#include <cstring>
#include <string_view>
#include <vector>

namespace {

// No line of the benchmark's files comes near this size.
constexpr size_t BUFFER = 128 << 10;

char* put(char* out, std::string_view text) {
    return static_cast<char*>(mempcpy(out, text.data(), text.size()));
}

char* integer(char* out, uint64_t number) { return std::to_chars(out, out + 20, number).ptr; }

// It reads and writes past the text's end, into simdjson's padding and the buffer's spare room.
char* html(char* out, std::string_view text) {
    for (size_t at = 0; at < text.size();) {
        const __m256i bytes = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&text[at]));
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), bytes);
        const auto is = [&](char byte) { return _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte)); };
        const size_t plain = _tzcnt_u32(_mm256_movemask_epi8(is('&') | is('<') | is('>') | is('"')));
        const size_t taken = std::min(plain, text.size() - at);
        out += taken;
        at += taken;
        if (plain < 32 && at < text.size()) {
            switch (text[at++]) {
                case '&': out = put(out, "&amp;"); break;
                case '<': out = put(out, "&lt;"); break;
                case '>': out = put(out, "&gt;"); break;
                default: out = put(out, "&quot;");
            }
        }
    }
    return out;
}

char* filesize(char* out, uint64_t size) {
    if (size < 1024) return put(integer(out, size), size == 1 ? " byte" : " bytes");
    const int unit = size < 1 << 20 ? 0 : size < 1 << 30 ? 1 : 2;
    const uint64_t scaled = size >> 10 * unit;
    out = integer(out, scaled / 1024);
    const char rest[] = {'.', static_cast<char>('0' + scaled % 1024 * 10 / 1024), "KMG"[unit]};
    return put(out, {rest, 3});
}

char* date(char* out, int64_t time) {
    using namespace std::chrono;
    const year_month_day day{floor<days>(sys_seconds{seconds{time}})};
    out = integer(out, static_cast<int>(day.year()));
    for (const unsigned part : {unsigned{day.month()}, unsigned{day.day()}}) {
        *out++ = '-';
        *out++ = static_cast<char>('0' + part / 10);
        *out++ = static_cast<char>('0' + part % 10);
    }
    return out;
}

char* row(char* out, simdjson::ondemand::object hit) {
    const auto text = [&](std::string_view name) {
        std::string_view value;
        return hit[name].get(value) ? std::string_view() : value;
    };
    out = html(put(out, "<li class=\"hit\"><a href=\""), text("url"));
    const auto title = text("title");
    out = title.empty() ? put(out, "\">(untitled)") : html(put(out, "\">"), title);
    out = html(put(out, "</a>\n<p>"), text("sample"));
    out = filesize(put(out, "</p>\n<small>"), hit["size"].get_uint64());
    out = date(put(out, " | "), hit["modtime"].get_int64());
    out = html(put(out, " | "), text("type"));
    if (const auto author = text("author"); !author.empty()) out = html(put(out, " | by "), author);
    return put(integer(put(out, " | "), hit["score"].get_uint64()), "%</small></li>\n");
}

}  // namespace

int main(int count, char** arguments) {
    const int file = count == 2 ? open(arguments[1], O_RDONLY) : -1;
    if (file < 0) return 2;
    std::vector<char> input(BUFFER + simdjson::SIMDJSON_PADDING), output(8 * BUFFER);
    simdjson::ondemand::parser parser;
    size_t filled = 0;
    for (ssize_t got; (got = read(file, &input[filled], BUFFER - filled)) > 0;) {
        char *line = input.data(), *const end = line + filled + got, *out = output.data();
        while (char* newline = static_cast<char*>(memchr(line, '\n', end - line))) {
            const size_t room = input.data() + input.size() - line;
            simdjson::ondemand::document hit = parser.iterate(line, newline - line, room);
            out = row(out, hit.get_object());
            line = newline + 1;
        }
        if (write(1, output.data(), out - output.data()) != out - output.data()) return 1;
        filled = end - line;
        memmove(input.data(), line, filled);
    }
}
