using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Text.Unicode;

namespace Ficus.Compare.Tapes;

internal enum TokenKind
{
    String,
    Number,
    Literal,
    Object,
    Array,
    UnorderedArray,
}

/// <summary>A value, or a member's name. A negative start points into the unescaped text. A container's length counts the tokens inside it.</summary>
internal readonly record struct Token(TokenKind Kind, int Start, int Length)
{
    /// <summary>How many tokens it takes, with those inside it.</summary>
    public int Span => Kind >= TokenKind.Object ? Length + 1 : 1;
}

/// <summary>
/// A JSON document as one flat list of tokens, read straight from UTF-8 by RFC 8259, without what the rules ignore.
/// It exists to prove two bodies equal: Utf8JsonReader alone takes longer to read them than this takes to compare them.
/// </summary>
internal ref struct JsonTape(ReadOnlySpan<byte> json, JsonMarks marks)
{
    public const int MaxDepth = 128;

    private readonly ReadOnlySpan<byte> _json = json;
    private Token[] _tokens = ArrayPool<Token>.Shared.Rent(64 + (json.Length / 6));
    private byte[]? _unescaped;
    private int _unescapedLength;
    private int _count;

    public readonly ReadOnlySpan<Token> Tokens => _tokens.AsSpan(0, _count);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ReadOnlySpan<byte> TextOf(in Token token) =>
        token.Start >= 0 ? _json.Slice(token.Start, token.Length) : _unescaped.AsSpan(~token.Start, token.Length);

    /// <summary>The first byte of a token, or any other.</summary>
    public readonly char Peek(in Token token) => ByteAt(token.Start);

    public bool TryRead(ulong state) =>
        Utf8.IsValid(_json)
        && ReadValue(SkipSpace(0), state, depth: 0) is >= 0 and var end
        && SkipSpace(end) == _json.Length;

    public readonly void Dispose()
    {
        ArrayPool<Token>.Shared.Return(_tokens);
        if (_unescaped is not null)
        {
            ArrayPool<byte>.Shared.Return(_unescaped);
        }
    }

    // Each reader is given where its value starts, and returns where it ends, or -1.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadValue(int at, ulong state, int depth) =>
        ByteAt(at) switch
        {
            '"' => ReadString(at + 1),
            '{' or '[' => depth < MaxDepth ? ReadContainer(at, state, depth + 1) : -1,
            't' => ReadLiteral(at, "true"u8),
            'f' => ReadLiteral(at, "false"u8),
            'n' => ReadLiteral(at, "null"u8),
            _ => ReadNumber(at),
        };

    private int ReadContainer(int at, ulong state, int depth)
    {
        var isObject = _json[at] == '{';
        var own = _count;
        var close = isObject ? '}' : ']';
        Add(default);
        for (var isMore = ByteAt(at = SkipSpace(at + 1)) != close; isMore; at = isMore ? SkipSpace(at + 1) : at)
        {
            var first = _count;
            if (isObject && (ByteAt(at) != '"' || (at = ReadString(at + 1)) < 0 || ByteAt(at = SkipSpace(at)) != ':'))
            {
                return -1;
            }

            var inner =
                state == 0 ? 0 : marks.Enter(state, isObject ? TextOf(_tokens[first]) : default, isItem: !isObject);
            if ((at = ReadValue(isObject ? SkipSpace(at + 1) : at, inner, depth)) < 0)
            {
                return -1;
            }

            _count = inner != 0 && marks.Ignores(inner) ? first : _count;
            isMore = ByteAt(at = SkipSpace(at)) == ',';
        }

        _tokens[own] = new(
            isObject ? TokenKind.Object
                : marks.IsUnordered(state) ? TokenKind.UnorderedArray
                : TokenKind.Array,
            0,
            _count - own - 1
        );
        return ByteAt(at) == close ? at + 1 : -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadString(int start)
    {
        var end = EndOfPlainText(start);
        if (ByteAt(end) != '"')
        {
            return ReadEscapedString(start, end);
        }

        Add(new(TokenKind.String, start, end - start));
        return end + 1;
    }

    // No escape is shorter than what it stands for, so the document's length is room enough.
    private int ReadEscapedString(int start, int end)
    {
        var text = _unescaped ??= ArrayPool<byte>.Shared.Rent(_json.Length);
        var first = _unescapedLength;
        for (; ; end = EndOfPlainText(start))
        {
            _json[start..end].CopyTo(text.AsSpan(_unescapedLength));
            _unescapedLength += end - start;
            if (ByteAt(end) == '"')
            {
                Add(new(TokenKind.String, ~first, _unescapedLength - first));
                return end + 1;
            }

            if (ByteAt(end) != '\\' || Escapes.Read(_json[end..], out var character) is not (> 0 and var length))
            {
                return -1;
            }

            _unescapedLength += character.EncodeToUtf8(text.AsSpan(_unescapedLength));
            start = end + length;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int EndOfPlainText(int at)
    {
        for (; at <= _json.Length - Vector128<byte>.Count; at += Vector128<byte>.Count)
        {
            var bytes = Vector128.Create(_json.Slice(at, Vector128<byte>.Count));
            var stops =
                Vector128.Equals(bytes, Vector128.Create((byte)'"'))
                | Vector128.Equals(bytes, Vector128.Create((byte)'\\'))
                | Vector128.LessThan(bytes, Vector128.Create((byte)' '));
            if (stops.ExtractMostSignificantBits() is not 0 and var found)
            {
                return at + (int)uint.TrailingZeroCount(found);
            }
        }

        while (ByteAt(at) is >= ' ' and not ('"' or '\\'))
        {
            at++;
        }

        return at;
    }

    /// <summary>The token leaves out zeros at the end of a fraction, so that 1.50 and 1.5 are the same bytes.</summary>
    private int ReadNumber(int start)
    {
        var digits = ByteAt(start) == '-' ? start + 1 : start;
        var end = ByteAt(digits) == '0' ? digits + 1 : EndOfDigits(digits);
        var significant = end;
        if (end >= 0 && ByteAt(end) == '.' && (significant = end = EndOfDigits(end + 1)) >= 0)
        {
            while (_json[significant - 1] == '0')
            {
                significant--;
            }

            significant -= _json[significant - 1] == '.' ? 1 : 0;
        }

        if (end >= 0 && ByteAt(end) is 'e' or 'E')
        {
            significant = end = EndOfDigits(ByteAt(end + 1) is '+' or '-' ? end + 2 : end + 1);
        }

        Add(new(TokenKind.Number, start, significant - start));
        return end;
    }

    /// <returns>-1 if there is none.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int EndOfDigits(int start)
    {
        var end = start;
        while (ByteAt(end) is >= '0' and <= '9')
        {
            end++;
        }

        return end > start ? end : -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadLiteral(int at, ReadOnlySpan<byte> literal)
    {
        Add(new(TokenKind.Literal, at, literal.Length));
        return _json[at..].StartsWith(literal) ? at + literal.Length : -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int SkipSpace(int at)
    {
        while (ByteAt(at) is <= ' ' and (' ' or '\n' or '\r' or '\t'))
        {
            at++;
        }

        return at;
    }

    /// <summary>NUL past the end, which nothing accepts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly char ByteAt(int at) => (uint)at < (uint)_json.Length ? (char)_json[at] : '\0';

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(Token token)
    {
        if (_count == _tokens.Length)
        {
            Grow();
        }

        _tokens[_count++] = token;
    }

    private void Grow()
    {
        var larger = ArrayPool<Token>.Shared.Rent(2 * _count);
        _tokens.CopyTo(larger, 0);
        ArrayPool<Token>.Shared.Return(_tokens);
        _tokens = larger;
    }
}
