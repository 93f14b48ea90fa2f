// SPDX-License-Identifier: GPL-2.0-only
/* Tests of how a line of refetchtab is brought up to date. Files stand in for the devices. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "admin/recipe.h"
#include "boot/listing.h"
#include "tests/unit/tap.h"
#include "util/system.h"

#define DEVICES "/dev/null /dev/zero"

static char *new_tab(const char *text, size_t length)
{
	char *path = xasprintf("%s/tab-XXXXXX", temporary_directory());
	int fd = mkstemp(path);

	CHECK_EQ(write(fd, text, length), length);
	close(fd);
	return path;
}

/* Frees @path. */
static void check_tab(char *path, const char *expected, size_t length)
{
	FILE *in = fopen(path, "re");
	char text[512] = "";

	CHECK(in);
	if (in) {
		CHECK_EQ(fread(text, 1, sizeof(text) - 1, in), length);
		fclose(in);
	}
	CHECK_STR(text, expected);
	unlink(path);
	free(path);
}

/* The machine's own fstab must not matter, so each line accepts bare-mount or gains that. */
static bool enter_writeback(const char *path, bool keep)
{
	const struct recipe recipe = { .name = "c", .accepted = RISK_BARE_MOUNT };
	struct table table = { .origin = "/dev/null", .kind = RF_STORE_DEVICE, .store = "/dev/zero" };
	struct listing listing = { .tab_path = path, .recipe = &recipe };
	bool updated;

	free(settings_set(&table.settings, "mode", "writeback"));
	free(settings_set(&table.settings, "origin_id", "serial:1"));
	updated = listing_update(&listing, &table);
	listing_end(&listing, keep);
	return updated;
}

#define GAINED "mode=writeback,accept=bare-mount"

TEST(a_line_gains_write_back_however_the_file_was_saved)
{
	static const char *const cases[][2] = {
		{ "c " DEVICES, "c " DEVICES " " GAINED },
		{ "c " DEVICES " -\n", "c " DEVICES " " GAINED "\n" },
		{ "\xef\xbb\xbf" "c " DEVICES "\r\n", "\xef\xbb\xbf" "c " DEVICES " " GAINED "\r\n" },
		{ "\xef\xbb\xbf c " DEVICES "\n", "\xef\xbb\xbf c " DEVICES " " GAINED "\n" },
		{ "# caf\xe9\rc " DEVICES "\r# end\r", "# caf\xe9\rc " DEVICES " " GAINED "\r# end\r" },
		{ "\n\tc\t" DEVICES "  # why \n\n", "\n\tc\t" DEVICES " " GAINED "  # why \n\n" },
		{ "c " DEVICES "\tMode=writearound,noauto,block-size=8K,experts=lru+arc #\n",
		  "c " DEVICES "\tnoauto,experts=lru+arc," GAINED " #\n" },
		{ "c " DEVICES " mode=writeback,persist=1\n", "c " DEVICES " mode=writeback,persist=1\n" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		char *path = new_tab(cases[i][0], strlen(cases[i][0]));

		CHECK(enter_writeback(path, true));
		check_tab(path, cases[i][1], strlen(cases[i][1]));
	}
}

TEST(a_file_that_cannot_take_the_line_is_left_alone)
{
	static const char utf16[] = "\xff\xfe#\0\n";
	static const char *const texts[] = {
		"c " DEVICES " mode=fast\n", "c /dev/full /dev/zero\n", "c " DEVICES "\nd /dev/full /dev/zero\n",
	};
	char *path = new_tab(utf16, sizeof(utf16));

	CHECK(!enter_writeback(path, true));
	check_tab(path, utf16, sizeof(utf16));
	for (size_t i = 0; i < sizeof(texts) / sizeof(*texts); i++) {
		path = new_tab(texts[i], strlen(texts[i]));
		CHECK(!enter_writeback(path, true));
		check_tab(path, texts[i], strlen(texts[i]));
	}
}

TEST(a_change_that_fails_is_put_back_and_the_file_keeps_its_mode_and_its_link)
{
	const char *text = "c " DEVICES "\n";
	char *path = new_tab(text, strlen(text)), *link = xasprintf("%s-link", path);
	struct stat status;

	CHECK(!chmod(path, 0640) && !symlink(path, link));
	CHECK(enter_writeback(link, false));
	CHECK(!lstat(link, &status) && S_ISLNK(status.st_mode));
	CHECK(!stat(path, &status) && (status.st_mode & ALLPERMS) == 0640);
	check_tab(path, text, strlen(text));
	unlink(link);
	free(link);
}
