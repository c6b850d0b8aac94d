using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Text;
using Ficus.Compare.Values;

namespace Ficus.Compare.Tapes;

/// <summary>
/// Proves two JSON bodies equal without building trees. It may fail to, and then the trees decide. Hashes only pick
/// which members or items to compare; every pair is compared in full.
/// </summary>
internal readonly ref struct JsonEquality
{
    private const int FewMembers = 32;

    // So that no backend can choose texts whose hashes collide.
    private static readonly long Seed = Random.Shared.NextInt64();

    private readonly JsonTape _legacy;
    private readonly JsonTape _service;
    private readonly ReadOnlySpan<Token> _mine;
    private readonly ReadOnlySpan<Token> _theirs;

    private JsonEquality(JsonTape legacy, JsonTape service)
    {
        _legacy = legacy;
        _service = service;
        _mine = legacy.Tokens;
        _theirs = service.Tokens;
    }

    public static bool IsProven(ReadOnlySpan<byte> legacy, ReadOnlySpan<byte> service, JsonMarks marks) =>
        IsProven(legacy, service, marks, marks.AtRoot);

    /// <summary>For a part of each body, at which the rules are in this state.</summary>
    public static bool IsProven(ReadOnlySpan<byte> legacy, ReadOnlySpan<byte> service, JsonMarks marks, ulong state)
    {
        JsonTape first = new(legacy, marks);
        JsonTape second = new(service, marks);
        var isEqual = first.TryRead(state) && second.TryRead(state) && new JsonEquality(first, second).AreEqual(0, 0);
        first.Dispose();
        second.Dispose();
        return isEqual;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong HashOf(in JsonTape tape, ReadOnlySpan<Token> tokens, int at)
    {
        ref readonly var token = ref tokens[at];
        return token.IsContainer
            ? HashOfContainer(tape, tokens, at)
            : HashOfText(tape.TextOf(token)) + (ulong)token.Kind;
    }

    /// <summary>
    /// A sum, which does not depend on order. Each term holds its member's name, or its item's place.
    /// </summary>
    private static ulong HashOfContainer(in JsonTape tape, ReadOnlySpan<Token> tokens, int at)
    {
        var kind = tokens[at].Kind;
        var end = at + tokens[at].Span;
        var hash = (ulong)kind;
        var inner = at + 1;
        while (inner < end)
        {
            var place = 0UL;
            if (kind == TokenKind.Object)
            {
                place = TagOf(tape.TextOf(tokens[inner]));
                inner++;
            }
            else if (kind == TokenKind.Array)
            {
                place = (ulong)(inner - at);
            }

            hash += Mix(place ^ HashOf(tape, tokens, inner), (ulong)Seed | 1);
            inner += tokens[inner].Span;
        }

        return hash;
    }

    /// <summary>Most values are so short that calling the library would cost more than hashing them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong HashOfText(ReadOnlySpan<byte> text) =>
        text.Length switch
        {
            < 4 => (ulong)TagOf(text) << 32,
            < 8 => Mix(
                BitConverter.ToUInt32(text) | ((ulong)BitConverter.ToUInt32(text[^4..]) << 32),
                (ulong)(Seed + text.Length)
            ),
            <= 16 => Mix(BitConverter.ToUInt64(text) ^ (ulong)Seed, BitConverter.ToUInt64(text[^8..]) - (ulong)Seed)
                + ((ulong)text.Length << 8),
            _ => XxHash3.HashToUInt64(text, Seed),
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Mix(ulong first, ulong second) => Math.BigMul(first, second, out var low) ^ low;

    /// <summary>The same for equal names, and never 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint TagOf(ReadOnlySpan<byte> name) =>
        name.IsEmpty ? 1 : (uint)(name.Length << 24 | name[^1] << 16 | name[name.Length / 2] << 8 | name[0]) | 1U << 31;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool AreEqual(int mine, int theirs)
    {
        ref readonly Token first = ref _mine[mine];
        ref readonly Token second = ref _theirs[theirs];
        if (first.Kind != second.Kind)
        {
            return false;
        }

        if (first.IsContainer)
        {
            return first.Length == second.Length
                && HaveEqualContents(first.Kind, mine + 1, theirs + 1, mine + first.Span);
        }

        var expected = _legacy.TextOf(first);
        var actual = _service.TextOf(second);
        return expected.SequenceEqual(actual) || (first.Kind == TokenKind.Number && AreOneNumber(expected, actual));
    }

    private static bool AreOneNumber(ReadOnlySpan<byte> first, ReadOnlySpan<byte> second) =>
        Numbers.Canonical(Encoding.ASCII.GetString(first)) == Numbers.Canonical(Encoding.ASCII.GetString(second));

    // Both sides have the same number of tokens left throughout, so one end serves for both.
    private bool HaveEqualContents(TokenKind kind, int mine, int theirs, int end)
    {
        if (kind == TokenKind.UnorderedArray)
        {
            return PairOff(mine, theirs, end - mine, areMembers: false);
        }

        while (mine < end)
        {
            if (kind == TokenKind.Object)
            {
                var haveSameName = AreEqual(mine, theirs);
                if (!haveSameName)
                {
                    return PairMembers(mine, theirs, end - mine);
                }

                mine++;
                theirs++;
            }

            if (!AreEqual(mine, theirs))
            {
                return false;
            }

            var span = _mine[mine].Span;
            mine += span;
            theirs += span;
        }

        return true;
    }

    // A name that is repeated pairs with its first free twin, so such objects are equal only if every parser reads them
    // alike.
    private bool PairMembers(int mine, int theirs, int length)
    {
        Span<uint> tags = stackalloc uint[FewMembers];
        Span<int> places = stackalloc int[FewMembers];
        var count = 0;
        for (var at = theirs; at < theirs + length; at += 1 + _theirs[at + 1].Span)
        {
            if (count == FewMembers)
            {
                return PairOff(mine, theirs, length, areMembers: true);
            }

            tags[count] = TagOf(_service.TextOf(_theirs[at]));
            places[count] = at;
            count++;
        }

        for (var at = mine; at < mine + length; at += 1 + _mine[at + 1].Span)
        {
            var tag = TagOf(_legacy.TextOf(_mine[at]));
            var twin = -1;
            do
            {
                var further = tags[(twin + 1)..].IndexOf(tag);
                twin = further < 0 ? -1 : twin + 1 + further;
            } while (twin >= 0 && !AreEqual(at, places[twin]));

            if (twin < 0 || !AreEqual(at + 1, places[twin] + 1))
            {
                return false;
            }

            tags[twin] = 0;
        }

        return true;
    }

    /// <summary>Pairs by the hash of a member's name, or of a whole item.</summary>
    private bool PairOff(int mine, int theirs, int length, bool areMembers)
    {
        const int Batch = 16;
        var skip = areMembers ? 1 : 0;
        using var waiting = new HashQueues(CountOf(_theirs.Slice(theirs, length), skip));
        for (var at = theirs; at < theirs + length; at += skip + _theirs[at + skip].Span)
        {
            waiting.Add(HashOf(_service, _theirs, at), at);
        }

        Span<int> twins = stackalloc int[Batch];
        for (var at = mine; at < mine + length; )
        {
            var count = 0;
            for (var ahead = at; count < Batch && ahead < mine + length; ahead += skip + _mine[ahead + skip].Span)
            {
                var twin = waiting.Take(HashOf(_legacy, _mine, ahead));
                if (twin < 0)
                {
                    return false;
                }

                twins[count] = twin;
                count++;
            }

            Prefetch(twins[..count]);
            foreach (var twin in twins[..count])
            {
                if (!AreEqual(at, twin) || (areMembers && !AreEqual(at + 1, twin + 1)))
                {
                    return false;
                }

                at += skip + _mine[at + skip].Span;
            }
        }

        return true;
    }

    private static int CountOf(ReadOnlySpan<Token> tokens, int skip)
    {
        var count = 0;
        for (var at = 0; at < tokens.Length; at += skip + tokens[at + skip].Span)
        {
            count++;
        }

        return count;
    }

    /// <summary>
    /// The twins lie all over a large body. Reading a little of each first lets their cache misses overlap.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Prefetch(ReadOnlySpan<int> twins)
    {
        const int TokensInALine = 5;
        const int Lines = 6;
        const int TokensThatFitInCache = 20_000;
        if (_theirs.Length <= TokensThatFitInCache)
        {
            return 0;
        }

        var sum = 0;
        for (var offset = 1; offset < Lines * TokensInALine; offset += TokensInALine)
        {
            foreach (var twin in twins)
            {
                sum += _service.Peek(_theirs[Math.Min(twin + offset, _theirs.Length - 1)]);
            }
        }

        return sum;
    }
}
