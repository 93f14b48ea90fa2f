// SPDX-License-Identifier: GPL-2.0-only
/* Fixed-point fractions: the exponential, and conversion from and to decimals. */

#include <linux/ctype.h>
#include <linux/errno.h>
#include <linux/kernel.h>

#include "base/fixed.h"

/* e^-44 is below the resolution. */
#define EXP_UNDERFLOW 44
#define EXP_HALVINGS 6
#define MAX_EXPONENT 99

u64 rf_fixed_exp_neg(u64 numerator, u64 denominator)
{
	unsigned int halvings = numerator < denominator ? 0 : EXP_HALVINGS;
	u64 x, term = RF_ONE, sum = RF_ONE;
	unsigned int i;

	if (div64_u64(numerator, denominator) >= EXP_UNDERFLOW)
		return 0;

	/* Halve the argument until it is below one, sum the series, and square back. */
	x = mul_u64_u64_div_u64(numerator, RF_ONE >> halvings, denominator);
	for (i = 1; term; i++) {
		term = div_u64(rf_fixed_mul(term, x), i);
		sum = i % 2 ? sum - term : sum + term;
	}
	while (halvings--)
		sum = rf_fixed_mul(sum, sum);
	return sum;
}

u64 rf_fixed_power(u64 base, u32 exponent)
{
	u64 power = RF_ONE;

	for (; exponent; exponent >>= 1, base = rf_fixed_mul(base, base))
		if (exponent & 1)
			power = rf_fixed_mul(power, base);
	return power;
}

u64 rf_fixed_root(u64 value, u32 degree)
{
	u64 root = 0, bit;

	for (bit = RF_ONE / 2; bit; bit /= 2)
		if (rf_fixed_power(root | bit, degree) <= value)
			root |= bit;
	return root;
}

static u64 power_of_ten(unsigned int exponent)
{
	u64 power = 1;

	while (exponent--)
		power *= 10;
	return power;
}

static const char *skip_digits(const char *text)
{
	while (isdigit((unsigned char)*text))
		text++;
	return text;
}

/* Reads an optional "e-3" and the end of the text. */
static int parse_exponent(const char *text, int *exponent)
{
	*exponent = 0;
	if (*text == 'e' || *text == 'E') {
		int sign = *++text == '-' ? -1 : 1;

		if (*text == '-' || *text == '+')
			text++;
		if (!isdigit((unsigned char)*text))
			return -EINVAL;
		for (; isdigit((unsigned char)*text); text++) {
			*exponent = *exponent * 10 + (*text - '0');
			if (*exponent > MAX_EXPONENT)
				return -EINVAL;
		}
		*exponent *= sign;
	}
	if (*text == '\n')
		text++;
	return *text ? -EINVAL : 0;
}

int rf_fixed_parse(const char *text, u64 *value)
{
	const u64 unit = power_of_ten(RF_FIXED_PLACES);
	const char *point = skip_digits(text);
	const char *end = *point == '.' ? skip_digits(point + 1) : point;
	long place; /* the power of ten, in units, of the digit at hand */
	u64 units = 0;
	int exponent;

	if (end - text == (*point == '.') || parse_exponent(end, &exponent))
		return -EINVAL;

	place = (point - text) - 1 + exponent + RF_FIXED_PLACES;
	for (; text < end && place >= 0; text++) {
		if (*text == '.')
			continue;
		if (*text != '0') {
			if (place > RF_FIXED_PLACES)
				return -EINVAL;
			units += (*text - '0') * power_of_ten(place);
		}
		place--;
	}
	if (units > unit)
		return -EINVAL;
	*value = rf_fixed_ratio(units, unit);
	return 0;
}

void rf_fixed_format(u64 value, unsigned int places, char text[RF_FIXED_CHARS])
{
	const u64 unit = power_of_ten(places);
	u64 units = (mul_u64_u64_shr(value, unit, RF_FIXED_SHIFT - 1) + 1) / 2;
	u64 whole = div64_u64(units, unit);
	int length;

	length = snprintf(text, RF_FIXED_CHARS, "%llu.%0*llu", whole, (int)places,
			  units - whole * unit);
	while (text[length - 1] == '0')
		length--;
	text[text[length - 1] == '.' ? length - 1 : length] = '\0';
}
