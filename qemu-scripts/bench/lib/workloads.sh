# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# The live workloads of bench/peers. Each has two functions:
#
#   NAME_files DIRECTORY MIB       makes about that much data
#   NAME_script DIRECTORY SEED     prints one round of it, for time-requests
#
# A round asks for about a fifth of the data. Its seed changes the order, and not
# what is popular.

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
	skewed "$rows" $((rows / 5)) "$2" 10% 20 | awk '{ print $3, $1 == "R" ? "select" : "update", $2 }'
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

# A search of a directory, its status, or a build's reads: its headers, and about a
# tenth of its other files.
tree_script() {
	local count

	sed 's|/[^/]*$||' "$1/files" | sort -u |
		awk '{ leaf[$0]; up = $0; while (sub("/[^/]*$", "", up)) inner[up] }
			END { for (name in leaf) if (!(name in inner)) print name }' | sort >"$1/directories"
	count=$(wc -l <"$1/directories")
	skewed "$count" $((count / 2 + 1)) "$2" 0% 500 | awk '
		part == "directories" { name[FNR - 1] = $0; next }
		part == "files" { up = $0; sub("/[^/]*$", "", up); files[up] = files[up] " tree/" $0; next }
		{ directory = name[$2]; kind = $4 % 50 }
		kind < 20 { print $3, "run 1 grep -rF no_such_name tree/" directory }
		kind == 20 { print $3, "run 0 git --no-optional-locks -C tree/" directory " status -s ." }
		kind > 20 {
			count = split(files[directory], file)
			printf "%d read", $3
			for (i = 1; i <= count; i++)
				if (file[i] ~ /h$/ || (i - 1) % 10 == int($4 / 50) % (count < 10 ? count : 10))
					printf " %s", file[i]
			print ""
		}
	' part=directories "$1/directories" part=files "$1/files" part=requests -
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
		/^R/ {
			printf "%d read", $3
			for (message = 0; message < 32; message++)
				printf " mail/%d/%02d", $2, message
			print ""
		}
		/^W/ { printf "%d deliver mail/%d %02d\n", $3, $2, $4 % 32 }'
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
