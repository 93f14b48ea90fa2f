// SPDX-License-Identifier: GPL-2.0-only
/*
 * gzip, xz, zstd, bzip2 and UTF-16 behind one interface. Each takes members
 * that were joined with cat, and checks whatever checksum its format has.
 *
 * libarchive decompresses xz and bzip2, and iconv decodes UTF-16. gzip and zstd go to
 * their own libraries. libarchive never checks gzip's checksum, so a damaged trace
 * would give wrong results in silence. And it refuses a zstd window of more than
 * 128 MiB, which zstd --long=28 and up make.
 */
#define ZLIB_CONST
#include <archive.h>
#include <dlfcn.h>
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "trace/codec.h"
#include "util/system.h"

/*
 * libarchive brings libxml2 and ICU with it, some 40 MB, and this program goes into
 * the initramfs. So it is not linked, but loaded when a trace needs it.
 */
#define LIBARCHIVE "libarchive.so.13"
#define LOADED(unpacker, function) ((typeof(function) *)dlsym((unpacker)->library, #function))

/* A header may ask for any window. 2 GiB is the most that zstd --long makes. */
#define MAX_WINDOW_LOG (sizeof(size_t) > 4 ? 31 : 30)

#define HAS_MAGIC(head, offset, magic) has_bytes(head, offset, magic, sizeof(magic) - 1)

static bool has_bytes(struct span head, size_t offset, const char *bytes, size_t length)
{
	return head.length >= offset + length && !memcmp(head.text + offset, bytes, length);
}

static void advance(struct codec_io *io, size_t in_left, size_t room_left)
{
	io->in = (struct span){ span_end(io->in) - in_left, in_left };
	io->out += io->room - room_left;
	io->room = room_left;
}

struct unpacker {
	void *library;
	struct archive *archive;
	struct codec_io *io;	/* of the step that is under way */
	int64_t given;		/* bytes of input, so far */
	bool started, has_data;
	bool starved;		/* libarchive wanted more input than there is */
	char input[64 << 10];	/* a copy, since libarchive keeps it between steps */
};

/* @support_filter names the function of libarchive that turns one format on. */
static struct unpacker *unpacker_open(const char *support_filter)
{
	struct unpacker *unpacker = xcalloc(1, sizeof(*unpacker));
	int (*support)(struct archive *archive);

	unpacker->library = dlopen(LIBARCHIVE, RTLD_NOW);
	if (unpacker->library)
		unpacker->archive = LOADED(unpacker, archive_read_new)();
	if (!unpacker->archive) {
		free(unpacker);
		return NULL;
	}
	support = dlsym(unpacker->library, support_filter);
	support(unpacker->archive);
	LOADED(unpacker, archive_read_support_format_raw)(unpacker->archive);
	LOADED(unpacker, archive_read_support_format_empty)(unpacker->archive);
	return unpacker;
}

static la_ssize_t give_input(struct archive *archive, void *state, const void **bytes)
{
	struct unpacker *unpacker = state;
	struct codec_io *io = unpacker->io;
	size_t length;

	io->refill(io);
	length = MIN(io->in.length, sizeof(unpacker->input));
	*bytes = memcpy(unpacker->input, io->in.text, length);
	advance(io, io->in.length - length, io->room);
	unpacker->given += (int64_t)length;
	unpacker->starved = !length;
	return (la_ssize_t)length;
}

/* libarchive passes on unchanged what it does not recognise, and then has only one filter. */
static bool unpacker_start(struct unpacker *unpacker)
{
	struct archive *archive = unpacker->archive;
	struct archive_entry *entry;
	int result;

	if (LOADED(unpacker, archive_read_open)(archive, unpacker, NULL, give_input, NULL) ||
	    LOADED(unpacker, archive_filter_count)(archive) < 2)
		return false;
	result = LOADED(unpacker, archive_read_next_header)(archive, &entry);
	unpacker->has_data = result == ARCHIVE_OK;
	return unpacker->has_data || result == ARCHIVE_EOF;
}

/* libarchive ends in silence at a later member whose header is damaged, and leaves it unread. */
static bool has_read_everything(struct unpacker *unpacker)
{
	unpacker->io->refill(unpacker->io);
	return !unpacker->io->in.length &&
	       LOADED(unpacker, archive_filter_bytes)(unpacker->archive, -1) == unpacker->given;
}

static enum codec_status unpacker_step(void *state, struct codec_io *io)
{
	struct unpacker *unpacker = state;
	la_ssize_t made = 0;

	unpacker->io = io;
	unpacker->started = unpacker->started || unpacker_start(unpacker);
	if (unpacker->has_data)
		made = LOADED(unpacker, archive_read_data)(unpacker->archive, io->out, io->room);
	if (made > 0) {
		advance(io, io->in.length, io->room - made);
		return CODEC_MIDWAY;
	}
	if (unpacker->started && !made && has_read_everything(unpacker))
		return CODEC_AT_BOUNDARY;
	if (LOADED(unpacker, archive_errno)(unpacker->archive) == ENOMEM)
		return CODEC_NO_MEMORY;
	return unpacker->starved ? CODEC_TRUNCATED : CODEC_CORRUPT;
}

static void unpacker_close(void *state)
{
	struct unpacker *unpacker = state;

	LOADED(unpacker, archive_read_free)(unpacker->archive);
	free(unpacker);
}

static bool xz_recognises(struct span head)
{
	return HAS_MAGIC(head, 0, "\3757zXZ\0");
}

static void *xz_open(void)
{
	return unpacker_open("archive_read_support_filter_xz");
}

static bool bzip2_recognises(struct span head)
{
	return HAS_MAGIC(head, 0, "BZh") &&
	       (HAS_MAGIC(head, 4, "1AY&SY") || HAS_MAGIC(head, 4, "\x17rE8P\x90"));
}

static void *bzip2_open(void)
{
	return unpacker_open("archive_read_support_filter_bzip2");
}

static bool gzip_recognises(struct span head)
{
	return HAS_MAGIC(head, 0, "\x1f\x8b\x08");
}

static void *gzip_open(void)
{
	z_stream *z = xcalloc(1, sizeof(*z));

	if (inflateInit2(z, MAX_WBITS + 16) == Z_OK)
		return z;
	free(z);
	return NULL;
}

static enum codec_status gzip_step(void *state, struct codec_io *io)
{
	z_stream *z = state;
	int result;

	/* Tapes and tar pad the last member with zeroes. */
	if (!z->total_in && io->in.length && !*io->in.text) {
		advance(io, io->in.length - 1, io->room);
		return CODEC_AT_BOUNDARY;
	}
	z->next_in = (const Bytef *)io->in.text;
	z->avail_in = io->in.length;
	z->next_out = (Bytef *)io->out;
	z->avail_out = io->room;
	result = inflate(z, Z_NO_FLUSH);
	advance(io, z->avail_in, z->avail_out);
	if (result == Z_STREAM_END)
		return inflateReset(z) == Z_OK ? CODEC_AT_BOUNDARY : CODEC_CORRUPT;
	if (result == Z_OK || result == Z_BUF_ERROR)
		return CODEC_MIDWAY;
	return result == Z_MEM_ERROR ? CODEC_NO_MEMORY : CODEC_CORRUPT;
}

static void gzip_close(void *state)
{
	inflateEnd(state);
	free(state);
}

/* pzstd starts with a skippable frame. */
static bool zstd_recognises(struct span head)
{
	return HAS_MAGIC(head, 0, "\x28\xb5\x2f\xfd") || HAS_MAGIC(head, 0, "\x50\x2a\x4d\x18");
}

static void *zstd_open(void)
{
	ZSTD_DCtx *context = ZSTD_createDCtx();

	if (context)
		ZSTD_DCtx_setParameter(context, ZSTD_d_windowLogMax, MAX_WINDOW_LOG);
	return context;
}

static enum codec_status zstd_step(void *state, struct codec_io *io)
{
	ZSTD_inBuffer in = { .src = io->in.text, .size = io->in.length };
	ZSTD_outBuffer out = { .dst = io->out, .size = io->room };
	size_t result = ZSTD_decompressStream(state, &out, &in);

	advance(io, in.size - in.pos, out.size - out.pos);
	if (!ZSTD_isError(result))
		return result ? CODEC_MIDWAY : CODEC_AT_BOUNDARY;
	return ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation ?
		CODEC_NO_MEMORY : CODEC_CORRUPT;
}

static void zstd_close(void *state)
{
	ZSTD_freeDCtx(state);
}

/* A binary trace may start like a byte order mark, but soon has a zero word. */
static bool utf16_recognises(struct span head)
{
	for (size_t i = 0; i < head.length && i < 64; i += 2)
		if (HAS_MAGIC(head, i, "\0\0"))
			return false;
	return HAS_MAGIC(head, 0, "\xff\xfe") || HAS_MAGIC(head, 0, "\xfe\xff");
}

static void *utf16_open(void)
{
	iconv_t converter = iconv_open("UTF-8", "UTF-16");

	return (intptr_t)converter == -1 ? NULL : converter;
}

/* iconv() also stops when the room or the input ends within a character, which is no damage. */
static enum codec_status utf16_step(void *state, struct codec_io *io)
{
	char *in = (char *)io->in.text;
	size_t result = iconv(state, &in, &io->in.length, &io->out, &io->room);

	io->in.text = in;
	return result == SIZE_MAX && errno == EILSEQ ? CODEC_CORRUPT : CODEC_AT_BOUNDARY;
}

static void utf16_close(void *state)
{
	iconv_close(state);
}

const struct codec *find_codec(struct span head)
{
	static const struct codec codecs[] = {
		{ "gzip", gzip_recognises, gzip_open, gzip_step, gzip_close, "zlib" },
		{ "xz", xz_recognises, xz_open, unpacker_step, unpacker_close, LIBARCHIVE },
		{ "zstd", zstd_recognises, zstd_open, zstd_step, zstd_close, "libzstd" },
		{ "bzip2", bzip2_recognises, bzip2_open, unpacker_step, unpacker_close, LIBARCHIVE },
		{ "UTF-16", utf16_recognises, utf16_open, utf16_step, utf16_close,
		  "the UTF-16 module of iconv" },
		{ }
	};

	for (const struct codec *codec = codecs; codec->name; codec++)
		if (codec->recognises(head))
			return codec;
	return NULL;
}

const char *find_container(struct span head)
{
	if (HAS_MAGIC(head, 257, "ustar\0") || HAS_MAGIC(head, 257, "ustar  \0"))
		return "is a tar archive; unpack it, or pipe one member from 'tar -xOf'";
	if (HAS_MAGIC(head, 0, "PK\3\4"))
		return "is a zip archive or a spreadsheet; unpack it, or save it as CSV";
	if (HAS_MAGIC(head, 0, "PERFILE2") || HAS_MAGIC(head, 0, "2ELIFREP"))
		return "is the binary file of perf record; pipe it through 'perf script -i'";
	if (HAS_MAGIC(head, 0, "\027\010Dtracing"))
		return "is the binary file of trace-cmd; pipe it through 'trace-cmd report -i'";
	return NULL;
}
