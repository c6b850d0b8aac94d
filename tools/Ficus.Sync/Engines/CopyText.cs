using System.Buffers;
using System.Text;

namespace Ficus.Sync.Engines;

/// <summary>
/// Rows in the text format of PostgreSQL's COPY: a line for each, with tabs between fields. Between two tables with the
/// same types they are piped and hashed as they are, without ever becoming objects.
/// </summary>
internal sealed class CopyText : IDisposable
{
    private const int FirstBufferBytes = 8 << 20;

    private static readonly SearchValues<char> NeedEscaping = SearchValues.Create("\\\t\n\r");

    // Not the shared pool, which keeps a buffer of every size for every thread.
    private static readonly ArrayPool<byte> Pool = ArrayPool<byte>.Create(
        maxArrayLength: 2 * FirstBufferBytes,
        maxArraysPerBucket: 4
    );

    private byte[] _buffer = Pool.Rent(FirstBufferBytes);
    private int _length;

    public ReadOnlyMemory<byte> Bytes => _buffer.AsMemory(0, _length);

    public int Count { get; private set; }

    private bool EndsWithWholeLine => _buffer[_length - 1] == '\n';

    /// <summary>Keeps whole lines until they take this many bytes, and reads past the rest.</summary>
    public static CopyText Read(Stream copy, long maxBytes, CancellationToken cancellation)
    {
        var text = new CopyText();
        while (text.ReadMore(copy, cancellation))
        {
            if (text._length >= maxBytes && text.EndsWithWholeLine)
            {
                break;
            }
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
        while (text.ReadMore(copy, cancellation))
        {
            if (text.EndsWithWholeLine)
            {
                lines += text.Bytes.Span.Count((byte)'\n');
                text.ForEachLine(visit);
                text._length = 0;
            }
        }

        return lines;
    }

    public static StringBuilder Append(StringBuilder text, string? cell)
    {
        if (cell is null)
        {
            return text.Append(@"\N");
        }

        if (!cell.AsSpan().ContainsAny(NeedEscaping))
        {
            return text.Append(cell);
        }

        var escaped = new StringBuilder(cell)
            .Replace("\\", @"\\")
            .Replace("\t", @"\t")
            .Replace("\n", @"\n")
            .Replace("\r", @"\r");
        return text.Append(escaped);
    }

    /// <summary>How many bytes of a line its first fields take.</summary>
    public static int LengthOfFields(ReadOnlySpan<byte> line, int count)
    {
        var end = -1;
        for (var field = 0; field < count; field++)
        {
            var start = end + 1;
            var length = line[start..].IndexOf((byte)'\t');
            if (length < 0)
            {
                return line.Length;
            }

            end = start + length;
        }

        return end;
    }

    /// <summary>The first fields of a line. They are a key's, so none is NULL.</summary>
    public static object?[] Fields(ReadOnlySpan<byte> line, int count) =>
        [.. Encoding.UTF8.GetString(line[..LengthOfFields(line, count)]).Split('\t').Select(Unescape)];

    public object?[] LastKey(int width)
    {
        var lines = Bytes.Span[..^1];
        var lastLine = lines[(lines.LastIndexOf((byte)'\n') + 1)..];
        return Fields(lastLine, width);
    }

    public List<object?[]> Keys(int width)
    {
        List<object?[]> keys = [];
        ForEachLine(line => keys.Add(Fields(line, width)));
        return keys;
    }

    public void ForEachLine(Action<ReadOnlySpan<byte>> visit)
    {
        var rest = Bytes.Span;
        while (rest.IndexOf((byte)'\n') is >= 0 and var end)
        {
            visit(rest[..end]);
            rest = rest[(end + 1)..];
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

    /// <returns>False at the end of the stream.</returns>
    private bool ReadMore(Stream copy, CancellationToken cancellation)
    {
        if (_length == _buffer.Length)
        {
            var larger = Pool.Rent(2 * _length);
            _buffer.CopyTo(larger, 0);
            Pool.Return(Interlocked.Exchange(ref _buffer, larger));
        }

        var read = copy.Read(_buffer.AsSpan(_length));
        cancellation.ThrowIfCancellationRequested();
        _length += read;
        return read > 0;
    }
}
