using System.Globalization;

namespace Ficus.Sync.Values;

/// <summary>
/// A cell is what a database gave: text in the engine's exact spelling, or from SQLite also a long, a double or bytes.
/// No value passes through a driver's date or decimal type, which would round it or shift it to the machine's zone.
/// </summary>
internal static class Cells
{
    public static string Text(object cell) =>
        cell switch
        {
            string text => text,
            double number => number.ToString("R", CultureInfo.InvariantCulture),
            byte[] bytes => Convert.ToHexString(bytes),
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture)!,
        };

    public static long Number(object? cell) => cell is null ? 0 : long.Parse(Text(cell), CultureInfo.InvariantCulture);

    public static bool IsTrue(object? cell) => cell is "t" or "1" or 1L;

    /// <summary>Text from which the same cell can be had back.</summary>
    public static string Encode(object? cell) =>
        cell switch
        {
            null => "n",
            string text => "t" + text,
            double => "r" + Text(cell),
            byte[] => "b" + Text(cell),
            _ => "i" + Text(cell),
        };

    public static object? Decode(string encoded) =>
        encoded[0] switch
        {
            'n' => null,
            't' => encoded[1..],
            'r' => double.Parse(encoded.AsSpan(1), CultureInfo.InvariantCulture),
            'b' => Convert.FromHexString(encoded.AsSpan(1)),
            _ => (object)long.Parse(encoded.AsSpan(1), CultureInfo.InvariantCulture),
        };

    /// <summary>Roughly the memory that a row takes.</summary>
    public static long SizeOf(object?[] row)
    {
        const long BytesPerCell = 32;
        var size = BytesPerCell * row.Length;
        foreach (var cell in row)
        {
            size += cell switch
            {
                string text => sizeof(char) * text.Length,
                byte[] bytes => bytes.Length,
                _ => 0,
            };
        }

        return size;
    }
}
