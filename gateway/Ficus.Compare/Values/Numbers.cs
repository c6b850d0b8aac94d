using System.Buffers;
using System.Globalization;

namespace Ficus.Compare.Values;

internal static class Numbers
{
    private static readonly SearchValues<char> MantissaCharacters = SearchValues.Create("-.0123456789");

    /// <summary>
    /// One spelling for each JSON number, however many digits it has: 1.0, 1 and 10e-1 all give "1e0".
    /// No conversion to double, which would make long ids equal.
    /// </summary>
    public static string Canonical(string number)
    {
        var parts = number.Split('e', 'E');
        var exponent = 0;
        var hasValidExponent =
            parts.Length == 1
            || (
                parts.Length == 2
                && int.TryParse(parts[1], NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out exponent)
            );
        if (!hasValidExponent || parts[0].AsSpan().ContainsAnyExcept(MantissaCharacters))
        {
            return number;
        }

        var mantissa = parts[0].TrimStart('-');
        var point = mantissa.IndexOf('.', StringComparison.Ordinal);
        var decimals = point < 0 ? 0 : mantissa.Length - point - 1;
        var digits = (point < 0 ? mantissa : mantissa.Remove(point, 1)).TrimStart('0');
        var significant = digits.TrimEnd('0');
        if (significant.Length == 0)
        {
            return "0";
        }

        var sign = number[0] == '-' ? "-" : "";
        var power = (long)exponent - decimals + digits.Length - significant.Length;
        return string.Create(CultureInfo.InvariantCulture, $"{sign}{significant}e{power}");
    }
}
