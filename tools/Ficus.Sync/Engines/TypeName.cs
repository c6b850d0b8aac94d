using System.Globalization;
using System.Text.RegularExpressions;

namespace Ficus.Sync.Engines;

/// <summary>A column's type in parts: "NUMERIC(10, 2)" is "numeric", 10 and 2.</summary>
/// <param name="Name">In lower case.</param>
/// <param name="Size">A length, a precision, or the digits of a second.</param>
/// <param name="Scale">The digits after the point.</param>
internal sealed partial record TypeName(string Name, int? Size, int? Scale)
{
    /// <summary>A decimal that gives only its precision has no digits after the point.</summary>
    public int? DecimalScale => Size is null ? null : Scale ?? 0;

    public static TypeName Parse(string type)
    {
        var name = Sizes().Replace(type, "").Trim().ToLowerInvariant();
        var sizes = Sizes().Match(type);
        return new(name, NumberIn(sizes.Groups[1]), NumberIn(sizes.Groups[2]));
    }

    private static int? NumberIn(Group group) =>
        int.TryParse(group.Value, CultureInfo.InvariantCulture, out var number) ? number : null;

    [GeneratedRegex(@" ?\( *(\w+) *(?:, *(\w+) *)?\)")]
    private static partial Regex Sizes();
}
