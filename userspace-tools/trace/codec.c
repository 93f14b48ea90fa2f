// SPDX-License-Identifier: GPL-2.0-only
/*
 * gzip, xz, zstd, bzip2 and UTF-16 behind one interface. Each takes members
 * that were joined with cat, and checks whatever checksum its format has.
 */
#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "trace/codec.h"
#include "util/system.h"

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

static bool xz_recognises(struct span head)
{
	return HAS_MAGIC(head, 0, "\3757zXZ\0");
}

static void *xz_open(void)
{
	lzma_stream *xz = xcalloc(1, sizeof(*xz));

	if (lzma_stream_decoder(xz, UINT64_C(1) << MAX_WINDOW_LOG, LZMA_CONCATENATED) == LZMA_OK)
		return xz;
	free(xz);
	return NULL;
}

static enum codec_status xz_step(void *state, struct codec_io *io)
{
	lzma_stream *xz = state;
	lzma_ret result;

	xz->next_in = (const uint8_t *)io->in.text;
	xz->avail_in = io->in.length;
	xz->next_out = (uint8_t *)io->out;
	xz->avail_out = io->room;
	result = lzma_code(xz, io->last ? LZMA_FINISH : LZMA_RUN);
	advance(io, xz->avail_in, xz->avail_out);
	if (result == LZMA_STREAM_END)
		return CODEC_AT_BOUNDARY;
	if (result == LZMA_OK || result == LZMA_BUF_ERROR)
		return CODEC_MIDWAY;
	return result == LZMA_MEM_ERROR || result == LZMA_MEMLIMIT_ERROR ?
		CODEC_NO_MEMORY : CODEC_CORRUPT;
}

static void xz_close(void *state)
{
	lzma_end(state);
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

static bool bzip2_recognises(struct span head)
{
	return HAS_MAGIC(head, 0, "BZh") &&
	       (HAS_MAGIC(head, 4, "1AY&SY") || HAS_MAGIC(head, 4, "\x17rE8P\x90"));
}

static void *bzip2_open(void)
{
	return xcalloc(1, sizeof(bz_stream));
}

static enum codec_status bzip2_step(void *state, struct codec_io *io)
{
	bz_stream *bz = state;
	int result;

	if (!bz->state && BZ2_bzDecompressInit(bz, 0, 0) != BZ_OK)
		return CODEC_NO_MEMORY;
	bz->next_in = (char *)io->in.text;
	bz->avail_in = io->in.length;
	bz->next_out = io->out;
	bz->avail_out = io->room;
	result = BZ2_bzDecompress(bz);
	advance(io, bz->avail_in, bz->avail_out);
	if (result == BZ_STREAM_END) {
		BZ2_bzDecompressEnd(bz);
		return CODEC_AT_BOUNDARY;
	}
	if (result == BZ_OK)
		return CODEC_MIDWAY;
	return result == BZ_MEM_ERROR ? CODEC_NO_MEMORY : CODEC_CORRUPT;
}

static void bzip2_close(void *state)
{
	BZ2_bzDecompressEnd(state);
	free(state);
}

/* A binary trace may start like a byte order mark, but soon has a zero word. */
static bool utf16_recognises(struct span head)
{
	for (size_t i = 0; i < head.length && i < 64; i += 2)
		if (HAS_MAGIC(head, i, "\0\0"))
			return false;
	return HAS_MAGIC(head, 0, "\xff\xfe") || HAS_MAGIC(head, 0, "\xfe\xff");
}

/* The state is whether the bytes of a unit are big-endian. */
static void *utf16_open(void)
{
	return xcalloc(1, sizeof(bool));
}

/* Surrogates are written one by one, which still keeps different names apart. */
static size_t encode_utf8(unsigned int unit, unsigned char *out)
{
	size_t length = unit < 0x80 ? 1 : unit < 0x800 ? 2 : 3;

	for (size_t i = length - 1; i > 0; i--, unit >>= 6)
		out[i] = 0x80 | (unit & 0x3f);
	out[0] = length == 1 ? unit : (length == 2 ? 0xc0 : 0xe0) | unit;
	return length;
}

static enum codec_status utf16_step(void *state, struct codec_io *io)
{
	bool *big_endian = state;

	while (io->in.length >= 2 && io->room >= 3) {
		const unsigned char *in = (const unsigned char *)io->in.text;
		unsigned int unit = in[!*big_endian] << 8 | in[*big_endian];
		size_t made = 0;

		if (unit == 0xfffe)
			*big_endian = !*big_endian;
		else if (unit != 0xfeff)
			made = encode_utf8(unit, (unsigned char *)io->out);
		advance(io, io->in.length - 2, io->room - made);
	}
	return CODEC_AT_BOUNDARY;
}

const struct codec *find_codec(struct span head)
{
	static const struct codec codecs[] = {
		{ "gzip", gzip_recognises, gzip_open, gzip_step, gzip_close },
		{ "xz", xz_recognises, xz_open, xz_step, xz_close },
		{ "zstd", zstd_recognises, zstd_open, zstd_step, zstd_close },
		{ "bzip2", bzip2_recognises, bzip2_open, bzip2_step, bzip2_close },
		{ "UTF-16", utf16_recognises, utf16_open, utf16_step, free },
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
