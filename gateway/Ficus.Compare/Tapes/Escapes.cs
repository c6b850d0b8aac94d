using System.Buffers.Text;
using System.Text;

namespace Ficus.Compare.Tapes;

internal static class Escapes
{
    private const int UnitLength = 6;

    /// <summary>Reads the JSON escape that the text starts with.</summary>
    /// <returns>Its length, or 0 if it is not valid, or is half of a surrogate pair.</returns>
    public static int Read(ReadOnlySpan<byte> text, out Rune character)
    {
        character = default;
        if (Unit(text) is { } first)
        {
            if (Rune.TryCreate(first, out character))
            {
                return UnitLength;
            }

            if (Unit(text[UnitLength..]) is { } second && Rune.TryCreate(first, second, out character))
            {
                return 2 * UnitLength;
            }

            return 0;
        }

        var index = text.Length > 1 ? "\"\\/bfnrt"u8.IndexOf(text[1]) : -1;
        if (index < 0)
        {
            return 0;
        }

        character = new Rune("\"\\/\b\f\n\r\t"[index]);
        return 2;
    }

    private static char? Unit(ReadOnlySpan<byte> text) =>
        text is [(byte)'\\', (byte)'u', _, _, _, _, ..]
        && Utf8Parser.TryParse(text[2..UnitLength], out ushort unit, out var digits, 'x')
        && digits == 4
            ? (char)unit
            : null;
}
