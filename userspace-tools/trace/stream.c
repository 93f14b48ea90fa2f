// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds and opens the files of a trace, and reads each as a stream.
 *
 * A stream is a stack of buffers: the lowest reads the file, and each one above it
 * decodes the one below.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/container_of.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "trace/codec.h"
#include "trace/stream.h"
#include "util/system.h"

#define INFIX ".blktrace."
#define DIGITS "0123456789"

#define MAX_LAYERS 4
#define LONGEST_CHARACTER 4
/* The slack means that a codec always has room for a whole character. */
#define BUFFER_BYTES (STREAM_WINDOW + 16)

struct layer {
	char *buffer;
	size_t start, end;
	bool ended;
	const struct codec *codec;	/* NULL in the lowest */
	void *state;
	bool at_boundary;
};

struct stream {
	int fd;
	off_t size;		/* of what there was to read in a file; 0 for a pipe */
	off_t position;
	struct layer layers[MAX_LAYERS];
	struct layer *top;
	char error[256];
};

static PRINTF_LIKE(2, 3) void fail(struct stream *stream, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (!*stream->error)
		vsnprintf(stream->error, sizeof(stream->error), format, args);
	va_end(args);
}

static void read_file(struct stream *stream, struct layer *layer)
{
	ssize_t got = TEMP_FAILURE_RETRY(read(stream->fd, layer->buffer + layer->end,
					      BUFFER_BYTES - layer->end));

	if (got < 0) {
		fail(stream, "cannot be read: %m");
		return;
	}
	stream->position += got;
	layer->end += got;
	layer->ended = !got;
}

static struct span window_of(const struct layer *layer)
{
	return span_between(layer->buffer + layer->start, layer->buffer + layer->end);
}

static void fill_layer(struct stream *stream, struct layer *layer, size_t wanted);

/* One step of a codec, which reads the layer @below. */
struct step {
	struct codec_io io;
	struct stream *stream;
	struct layer *below;
};

static void refill(struct codec_io *io)
{
	struct step *step = container_of(io, struct step, io);

	step->below->start = step->below->end - io->in.length;
	fill_layer(step->stream, step->below, LONGEST_CHARACTER);
	io->in = window_of(step->below);
}

static void decode(struct stream *stream, struct layer *layer)
{
	struct step step = {
		.io.in = window_of(layer - 1),
		.io.out = layer->buffer + layer->end,
		.io.room = BUFFER_BYTES - layer->end,
		.io.refill = refill,
		.stream = stream,
		.below = layer - 1,
	};
	const char *name = layer->codec->name;
	struct codec_io *io = &step.io;
	enum codec_status status;
	size_t offered, made;
	bool stuck;

	io->refill(io);
	offered = io->in.length;
	if (!offered && layer->at_boundary) {
		layer->ended = true;
		return;
	}
	status = layer->codec->step(layer->state, io);
	made = io->out - (layer->buffer + layer->end);
	step.below->start = step.below->end - io->in.length;
	layer->end += made;
	layer->at_boundary = status == CODEC_AT_BOUNDARY;
	stuck = !made && io->in.length == offered && (offered || !layer->at_boundary);
	if (status == CODEC_NO_MEMORY)
		fail(stream, "the %s data needs too much memory; unpack it first", name);
	else if (status == CODEC_CORRUPT)
		fail(stream, "the %s data is corrupt; get a fresh copy", name);
	else if (status == CODEC_TRUNCATED || stuck)
		fail(stream, "the %s data is truncated; get a whole copy", name);
}

static void fill_layer(struct stream *stream, struct layer *layer, size_t wanted)
{
	size_t held = layer->end - layer->start;

	if (held >= wanted || layer->ended)
		return;
	memmove(layer->buffer, layer->buffer + layer->start, held);
	layer->start = 0;
	layer->end = held;
	while (layer->end < wanted && !layer->ended && !*stream->error) {
		if (layer->codec)
			decode(stream, layer);
		else
			read_file(stream, layer);
	}
}

struct span stream_fill(struct stream *stream, size_t wanted)
{
	fill_layer(stream, stream->top, wanted);
	return window_of(stream->top);
}

void stream_consume(struct stream *stream, size_t bytes)
{
	stream->top->start += bytes;
}

static bool push_layer(struct stream *stream, const struct codec *codec)
{
	void *state;

	if (stream->top == &stream->layers[MAX_LAYERS - 1]) {
		fail(stream, "is packed more than %d times over; unpack it first", MAX_LAYERS - 1);
		return false;
	}
	state = codec->open();
	if (!state) {
		fail(stream, "%s cannot be decoded, for lack of %s or of memory; install that, or convert the file first",
		     codec->name, codec->needs);
		return false;
	}
	*++stream->top = (struct layer){
		.buffer = xreallocarray(NULL, BUFFER_BYTES, 1), .codec = codec, .state = state,
	};
	return true;
}

static void push_layers(struct stream *stream)
{
	const struct codec *codec;
	const char *container;

	do
		codec = find_codec(stream_fill(stream, CODEC_HEAD_BYTES));
	while (codec && push_layer(stream, codec));
	container = find_container(window_of(stream->top));
	if (container)
		fail(stream, "%s", container);
}

/* Takes over @fd. Never NULL: ask stream_error(). */
static struct stream *stream_open(int fd)
{
	struct stream *stream = xcalloc(1, sizeof(*stream));
	struct stat status;

	*stream = (struct stream){ .fd = fd, .top = stream->layers };
	stream->top->buffer = xreallocarray(NULL, BUFFER_BYTES, 1);
	if (!fstat(fd, &status) && S_ISREG(status.st_mode))
		stream->size = status.st_size - lseek(fd, 0, SEEK_CUR);
	push_layers(stream);
	return stream;
}

static void stream_close(struct stream *stream)
{
	for (; stream->top->codec; stream->top--) {
		stream->top->codec->close(stream->top->state);
		free(stream->top->buffer);
	}
	free(stream->top->buffer);
	close(stream->fd);
	free(stream);
}

const char *stream_error(const struct stream *stream)
{
	return *stream->error ? stream->error : NULL;
}

double stream_progress(const struct stream *stream)
{
	off_t done = stream->position - (off_t)window_of(stream->layers).length;

	return stream->size > 0 ? MIN((double)done / (double)stream->size, 1) : -1;
}

/* Takes over @name, and @fd, which is negative if errno tells why. */
static void add_input(struct inputs *inputs, char *name, int fd)
{
	struct input input = { .name = name, .open_error = fd < 0 ? errno : 0 };

	if (fd >= 0)
		input.stream = stream_open(fd);
	inputs->input = xreallocarray(inputs->input, inputs->count + 1, sizeof(input));
	inputs->input[inputs->count++] = input;
}

static void add_file(struct inputs *inputs, char *path)
{
	add_input(inputs, path, open(path, O_RDONLY | O_CLOEXEC));
}

/* What follows N, if @name is @stem and then ".blktrace.N"; otherwise NULL. */
static const char *after_cpu(const char *name, struct span stem)
{
	if (strncmp(name, stem.text, stem.length) != 0)
		return NULL;
	name += stem.length;
	if (strncmp(name, INFIX, strlen(INFIX)) != 0)
		return NULL;
	name += strlen(INFIX);
	return is_digit(*name) ? name + strspn(name, DIGITS) : NULL;
}

/* Adds every file @stem.blktrace.N@suffix of @directory, which is empty or ends in a slash. */
static void add_per_cpu(struct inputs *inputs, const char *directory, struct span stem,
			const char *suffix)
{
	struct dirent **entries;
	int count = scandir(*directory ? directory : ".", &entries, NULL, versionsort);

	if (count < 0)
		return;
	for (int i = 0; i < count; i++) {
		const char *name = entries[i]->d_name, *rest = after_cpu(name, stem);

		if (rest && !strcmp(rest, suffix))
			add_file(inputs, xasprintf("%s%s", directory, name));
		free(entries[i]);
	}
	free((void *)entries);
}

static void add_by_path(struct inputs *inputs, const char *path)
{
	const char *name = basename(path), *infix = strstr(name, INFIX);
	struct span stem = infix ? span_between(name, infix) : span_of(name);
	const char *suffix = after_cpu(name, stem);
	char *directory = xasprintf("%.*s", (int)(name - path), path);
	bool exists = !access(path, F_OK);

	if (exists ? suffix != NULL : !infix)
		add_per_cpu(inputs, directory, stem, suffix ?: "");
	if (!inputs->count)
		add_file(inputs, xstrdup(path));
	free(directory);
}

bool inputs_open(struct inputs *inputs, const char *path)
{
	*inputs = (struct inputs){ };
	if (!strcmp(path, "-")) {
		char *name = xstrdup("standard input");

		add_input(inputs, name, fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0));
	} else {
		add_by_path(inputs, path);
	}
	for (size_t i = 0; i < inputs->count; i++) {
		inputs->current = &inputs->input[i];
		if (!inputs->current->stream)
			return false;
	}
	inputs->current = inputs->input;
	return true;
}

void inputs_close(struct inputs *inputs)
{
	for (size_t i = 0; i < inputs->count; i++) {
		if (inputs->input[i].stream)
			stream_close(inputs->input[i].stream);
		free(inputs->input[i].name);
	}
	free(inputs->input);
}
