# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# The live workloads of bench/peers. Each has two functions:
#
#   NAME_files DIRECTORY MIB       makes about that much data
#   NAME_script DIRECTORY SEED     prints one round of it, for time-replies
#
# In a script, program 0 is sqlite3 and program 1 is a shell. A round asks for
# about a fifth of the data. Its seed changes the order, and not what is popular.

# skewed ITEMS REQUESTS SEED WRITES MEAN_PAUSE_MS: prints "R|W ITEM PAUSE_US RANDOM".
skewed() {
	"$refetchctl" gen zipf --skew 0.8 --items "$1" --requests "$2" --seed "$3" --writes "$4" |
		awk -v seed="$3" -v mean="$5" 'BEGIN { srand(seed) }
			/^[RW] / { print $1, $2, int(-1000 * mean * log(1 - rand())), int(rand() * 1e6) }'
}

# A row fills a page of 16 KiB.
sqlite_files() {
	sqlite3 "$1/db" >/dev/null <<-END
		pragma page_size = 16384;
		create table t (id integer primary key, version integer, data blob);
		insert into t select value, 0, randomblob(15000) from generate_series(0, $(($2 * 64 - 1)));
		pragma journal_mode = wal;
	END
}

sqlite_script() {
	local rows

	rows=$(sqlite3 "$1/db" 'select max(id) + 1 from t')
	skewed "$rows" $((rows / 5)) "$2" 10% 20 | awk '
		/^R/ { print $3, 0, "select version from t where id = " $2 ";" }
		/^W/ { print $3, 0, "update t set version = version + 1 where id = " $2 " returning 1;" }'
}

# Directories of the kernel's drivers, under git. The blobs are left out, since
# "git status" reads none. ./updates.N list the files that the guest rewrites.
tree_files() {
	local source round

	source=$("$scripts/kernel" source-6.12)
	mkdir "$1/tree"
	(cd "$source" && find drivers -type f -name '*.[ch]' -size -128k -printf '%s %p\n') |
		LC_ALL=C sort -k2 | awk -v most=$(($2 << 20)) '(sum += $1 + 2048) <= most { print $2 }' >"$1/files"
	tar -cC "$source" -T "$1/files" | tar -xC "$1/tree"
	(
		cd "$1/tree" || exit
		export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
		git init -q
		git config core.checkStat minimal
		git config core.trustCtime false
		git config user.name bench
		git config user.email bench@localhost
		git update-index --add --info-only --stdin <../files
		git update-ref HEAD "$(git commit-tree -m tree "$(git write-tree --missing-ok)")"
	)
	for round in 1 2 3; do
		awk -v seed=$round 'BEGIN { srand(seed) } rand() < 0.15 { print rand(), "tree/" $0 }' "$1/files" |
			sort | cut -d' ' -f2 >"$1/updates.$round"
	done
}

# A search of a directory, its status, or the reads that build a few of its files.
# The path of grep keeps the guest's shell from using its own.
tree_script() {
	local count

	sed 's|/[^/]*$||' "$1/files" | sort -u |
		awk '{ leaf[$0]; up = $0; while (sub("/[^/]*$", "", up)) inner[up] }
			END { for (name in leaf) if (!(name in inner)) print name }' | sort >"$1/directories"
	count=$(wc -l <"$1/directories")
	skewed "$count" $((count / 2 + 1)) "$2" 0% 500 | awk '
		NR == FNR { name[NR - 1] = "tree/" $0; next }
		{ directory = name[$2]; kind = $4 % 10 }
		kind < 4 { print $3, 1, "/bin/grep -rF no_such_name " directory " || [ $? = 1 ]; echo" }
		kind == 4 { print $3, 1, "git --no-optional-locks -C " directory " status -s . >/dev/null; echo" }
		kind > 4 { print $3, 1, "find " directory " -name \"*.h\" -o -name \"*" \
			substr("acdeilnrst", int($4 / 10) % 10 + 1, 1) ".c\" | xargs -r cat >/dev/null; echo" }
	' "$1/directories" -
}

# Mailboxes of 32 messages of 16 KiB.
mail_files() {
	local box

	for ((box = 0; box < $2 * 2; box++)); do
		mkdir -p "$1/mail/$box"
		head -c 512K /dev/urandom | split -b 16K -d -a 2 - "$1/mail/$box/"
	done
}

# Four deliveries for each mailbox that is read. A new message replaces an old one.
mail_script() {
	local boxes

	boxes=$(find "$1/mail" -mindepth 1 -maxdepth 1 | wc -l)
	skewed "$boxes" "$boxes" "$2" 80% 100 | awk '
		/^R/ { print $3, 1, "cat mail/" $2 "/* >/dev/null; echo" }
		/^W/ { printf "%d 1 dd if=/bin/busybox of=mail/%d/new bs=16k count=1 conv=fsync status=none; " \
			"mv mail/%d/new mail/%d/%02d; sync mail/%d; echo\n", $3, $2, $2, $2, $4 % 32, $2 }'
}

# The guest adds the backup.
backup_files() {
	sqlite_files "$@"
}

backup_script() {
	sqlite_script "$@"
}

# Each half has half of the data, and lasts two of its own rounds.
day_files() {
	sqlite_files "$1" $(($2 / 2))
	tree_files "$1" $(($2 / 2))
}

day_script() {
	local part

	for part in sqlite tree; do
		"${part}_script" "$1" $((2 * $2))
		"${part}_script" "$1" $((2 * $2 + 1))
	done
}
