using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Text;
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

/// <summary>
/// A value, or a member's name. A negative start points into the unescaped text. A container's length counts the tokens
/// inside it.
/// </summary>
internal readonly record struct Token(TokenKind Kind, int Start, int Length)
{
    public bool IsContainer => Kind >= TokenKind.Object;

    /// <summary>How many tokens it takes, with those inside it.</summary>
    public int Span => IsContainer ? Length + 1 : 1;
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

    public bool TryRead(ulong state)
    {
        if (!Utf8.IsValid(_json))
        {
            return false;
        }

        var end = ReadValue(SkipSpace(0), state, depth: 0);
        return end >= 0 && SkipSpace(end) == _json.Length;
    }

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
        at = SkipSpace(at + 1);
        var hasMore = ByteAt(at) != close;
        while (hasMore)
        {
            at = ReadEntry(at, isObject, state, depth);
            if (at < 0)
            {
                return -1;
            }

            at = SkipSpace(at);
            hasMore = ByteAt(at) == ',';
            if (hasMore)
            {
                at = SkipSpace(at + 1);
            }
        }

        var kind = isObject ? TokenKind.Object : KindOfArray(state);
        _tokens[own] = new Token(kind, Start: 0, _count - own - 1);
        return ByteAt(at) == close ? at + 1 : -1;
    }

    private readonly TokenKind KindOfArray(ulong state) =>
        marks.IsUnordered(state) ? TokenKind.UnorderedArray : TokenKind.Array;

    /// <summary>Reads a member or an item, and drops its tokens again if a rule ignores it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadEntry(int at, bool isMember, ulong state, int depth)
    {
        var first = _count;
        if (isMember)
        {
            at = ReadName(at);
            if (at < 0)
            {
                return -1;
            }
        }

        var inner = 0UL;
        if (state != 0)
        {
            inner = marks.Enter(state, isMember ? TextOf(_tokens[first]) : default, isItem: !isMember);
        }

        var end = ReadValue(at, inner, depth);
        if (inner != 0 && marks.Ignores(inner))
        {
            _count = first;
        }

        return end;
    }

    /// <summary>Reads a member's name and its colon, up to where the value starts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int ReadName(int at)
    {
        var end = ByteAt(at) == '"' ? ReadString(at + 1) : -1;
        if (end < 0)
        {
            return -1;
        }

        var colon = SkipSpace(end);
        return ByteAt(colon) == ':' ? SkipSpace(colon + 1) : -1;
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
        _unescaped ??= ArrayPool<byte>.Shared.Rent(_json.Length);
        var text = _unescaped;
        var first = _unescapedLength;
        while (true)
        {
            _json[start..end].CopyTo(text.AsSpan(_unescapedLength));
            _unescapedLength += end - start;
            if (ByteAt(end) == '"')
            {
                Add(new(TokenKind.String, ~first, _unescapedLength - first));
                return end + 1;
            }

            Rune character = default;
            var length = ByteAt(end) == '\\' ? Escapes.Read(_json[end..], out character) : 0;
            if (length == 0)
            {
                return -1;
            }

            _unescapedLength += character.EncodeToUtf8(text.AsSpan(_unescapedLength));
            start = end + length;
            end = EndOfPlainText(start);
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
            var found = stops.ExtractMostSignificantBits();
            if (found != 0)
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
        if (ByteAt(end) == '.')
        {
            end = EndOfDigits(end + 1);
            significant = WithoutFinalZeros(end);
        }

        if (ByteAt(end) is 'e' or 'E')
        {
            var hasSign = ByteAt(end + 1) is '+' or '-';
            end = EndOfDigits(hasSign ? end + 2 : end + 1);
            significant = end;
        }

        Add(new(TokenKind.Number, start, significant - start));
        return end;
    }

    /// <summary>Where a fraction ends without its final zeros, and without its point if nothing else is left.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly int WithoutFinalZeros(int end)
    {
        while (ByteAt(end - 1) == '0')
        {
            end--;
        }

        return ByteAt(end - 1) == '.' ? end - 1 : end;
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

    /// <summary>NUL outside the document, which nothing accepts.</summary>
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
