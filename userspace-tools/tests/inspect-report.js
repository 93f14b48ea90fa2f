// SPDX-License-Identifier: GPL-2.0-only
// For report.bats: measures the report in the frame, and leaves the findings in the title.

function overlap(a, b) {
	return a.left < b.right && b.left < a.right && a.top < b.bottom - 2 && b.top < a.bottom - 2;
}

function measure(figure) {
	const svg = figure.querySelector("svg"), frame = svg.getBoundingClientRect();
	const box = element => element.getBoundingClientRect();
	const within = b => b.left >= frame.left && b.right <= frame.right &&
			    b.top >= frame.top && b.bottom <= frame.bottom;
	const texts = [...svg.querySelectorAll("text")];
	const shapes = [...svg.querySelectorAll("polyline, polygon, path[shape-rendering]")];

	return {
		name: figure.id,
		width: frame.width,
		height: frame.height,
		shapes: shapes.filter(shape => box(shape).width > 0).length,
		outside: [...texts, ...shapes].filter(e => !within(box(e))).map(e => e.textContent),
		collisions: texts.filter(a => texts.some(b => a !== b && overlap(box(a), box(b))))
			.map(e => e.textContent),
	};
}

onload = () => {
	const page = document.querySelector("iframe").contentDocument;
	const found = {
		heading: page.querySelector("h1").textContent,
		active: page.querySelectorAll("script, img, [onerror]").length,
		plots: [...page.querySelectorAll("figure")].map(measure),
		rows: {},
	};

	for (const row of page.querySelectorAll("tbody tr")) {
		const [name, ...cells] = [...row.cells].map(cell => cell.textContent);

		found.rows[name] = cells;
	}
	document.title = ["FOUND", btoa(JSON.stringify(found)), "END"].join(" ");
};
