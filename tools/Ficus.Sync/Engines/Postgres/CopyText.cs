using System.Buffers;
using System.Text;

namespace Ficus.Sync.Engines.Postgres;

/// <summary>
/// Rows in COPY's text format: a line for each, with tabs between fields. Between two PostgreSQL databases with the
/// same types they are piped and hashed as they are, without ever becoming objects.
/// </summary>
internal sealed class CopyText : IDisposable
{
    // Not the shared pool, which keeps a buffer of every size for every thread.
    private static readonly ArrayPool<byte> Pool = ArrayPool<byte>.Create(
        maxArrayLength: 16 << 20,
        maxArraysPerBucket: 4
    );

    private byte[] _buffer = Pool.Rent(8 << 20);
    private int _length;

    public ReadOnlyMemory<byte> Bytes => _buffer.AsMemory(0, _length);

    public int Count { get; private set; }

    /// <summary>Keeps whole lines until the budget is spent, and reads past the rest.</summary>
    public static CopyText Read(Stream copy, long budget, CancellationToken cancellation)
    {
        var text = new CopyText();
        while (
            (text._length < budget || text._buffer[text._length - 1] != '\n')
            && copy.Read(text.Room()) is > 0 and var read
        )
        {
            cancellation.ThrowIfCancellationRequested();
            text._length += read;
        }

        copy.CopyTo(Stream.Null);
        text.Count = text.Bytes.Span.Count((byte)'\n');
        return text;
    }

    /// <summary>Hands over each line as it arrives, so that only the longest one need fit in memory.</summary>
    /// <returns>How many lines there were.</returns>
    public static long VisitLines(Stream copy, Action<ReadOnlySpan<byte>> visit, CancellationToken cancellation)
    {
        using var text = new CopyText();
        var lines = 0L;
        while (copy.Read(text.Room()) is > 0 and var read)
        {
            cancellation.ThrowIfCancellationRequested();
            text._length += read;
            if (text._buffer[text._length - 1] == '\n')
            {
                lines += text.Bytes.Span.Count((byte)'\n');
                text.ForEachLine(visit);
                text._length = 0;
            }
        }

        return lines;
    }

    public static StringBuilder Append(StringBuilder text, string? cell) =>
        cell switch
        {
            null => text.Append(@"\N"),
            _ when cell.AsSpan().IndexOfAny('\t', '\n', '\r') < 0 && !cell.Contains('\\', StringComparison.Ordinal) =>
                text.Append(cell),
            _ => text.Append(
                new StringBuilder(cell)
                    .Replace("\\", @"\\")
                    .Replace("\t", @"\t")
                    .Replace("\n", @"\n")
                    .Replace("\r", @"\r")
            ),
        };

    /// <summary>How many bytes of a line its first fields take.</summary>
    public static int LengthOfFields(ReadOnlySpan<byte> line, int count)
    {
        var end = -1;
        for (; count > 0 && end < line.Length; count--)
        {
            end = line[(end + 1)..].IndexOf((byte)'\t') is >= 0 and var tab ? end + 1 + tab : line.Length;
        }

        return end;
    }

    /// <summary>The first fields of a line. They are a key's, so none is NULL.</summary>
    public static object?[] Fields(ReadOnlySpan<byte> line, int count) =>
        [.. Encoding.UTF8.GetString(line[..LengthOfFields(line, count)]).Split('\t').Select(Unescape)];

    public object?[] LastKey(int width) =>
        Fields(Bytes.Span[(Bytes.Span[..^1].LastIndexOf((byte)'\n') + 1)..^1], width);

    public List<object?[]> Keys(int width)
    {
        List<object?[]> keys = [];
        ForEachLine(line => keys.Add(Fields(line, width)));
        return keys;
    }

    public void ForEachLine(Action<ReadOnlySpan<byte>> visit)
    {
        for (var rest = Bytes.Span; rest.IndexOf((byte)'\n') is >= 0 and var end; rest = rest[(end + 1)..])
        {
            visit(rest[..end]);
        }
    }

    public void Dispose() => Pool.Return(Interlocked.Exchange(ref _buffer, []));

    private static string Unescape(string field)
    {
        if (!field.Contains('\\', StringComparison.Ordinal))
        {
            return field;
        }

        return string.Join(
            '\\',
            field
                .Split(@"\\")
                .Select(part =>
                    new StringBuilder(part)
                        .Replace(@"\t", "\t")
                        .Replace(@"\n", "\n")
                        .Replace(@"\r", "\r")
                        .Replace(@"\b", "\b")
                        .Replace(@"\f", "\f")
                        .Replace(@"\v", "\v")
                )
        );
    }

    private Span<byte> Room()
    {
        if (_length == _buffer.Length)
        {
            var larger = Pool.Rent(2 * _length);
            _buffer.CopyTo(larger, 0);
            Pool.Return(Interlocked.Exchange(ref _buffer, larger));
        }

        return _buffer.AsSpan(_length);
    }
}
