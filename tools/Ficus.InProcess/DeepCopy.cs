using System.Reflection;
using System.Runtime.CompilerServices;

namespace Ficus.InProcess;

/// <summary>
/// Copies a value field by field, so that what its owner does to it later cannot show in a comparison. It runs none of
/// the value's own code: a getter could load from a database, and a lazy sequence would be used up. What cannot change
/// is shared instead, since code may know such a value by its identity.
/// </summary>
internal sealed class DeepCopy
{
    private const int MaxMegabytes = 1;
    private const int MaxBytes = MaxMegabytes * 1024 * 1024;
    private const int MaxDepth = 200;
    private const long BytesPerObject = 50;
    private const long BytesPerReference = 8;

    private static readonly Func<object, object> ShallowCopy =
        (Func<object, object>)
            typeof(object)
                .GetMethod(nameof(MemberwiseClone), BindingFlags.Instance | BindingFlags.NonPublic)!
                .CreateDelegate(typeof(Func<object, object>));

    private readonly Dictionary<object, object> _copies = new(new ReferenceComparer());

    /// <summary>Roughly what the copies so far hold.</summary>
    public long Bytes { get; private set; }

    /// <exception cref="NotCopyableException">It is too large, or holds a stream, a query or the like.</exception>
    public T Of<T>(T value) => (T)Copy(value, depth: 0)!;

    private static long SizeOf(object value) =>
        value switch
        {
            Array array when array.GetType().GetElementType()!.IsPrimitive => BytesPerObject + Buffer.ByteLength(array),
            Array array => BytesPerObject + (BytesPerReference * array.Length),
            _ => BytesPerObject,
        };

    private object? Copy(object? value, int depth)
    {
        if (value is string text)
        {
            Bytes += (long)sizeof(char) * text.Length;
            return text;
        }

        if (value is null || CopyPlan.For(value.GetType()) is not { } plan)
        {
            return value;
        }

        if (_copies.TryGetValue(value, out var known))
        {
            return known;
        }

        Bytes += SizeOf(value);
        if (Bytes > MaxBytes || depth > MaxDepth)
        {
            throw new NotCopyableException(
                $"a value is larger than {MaxMegabytes} MB, or deeper than {MaxDepth} levels."
            );
        }

        // The copy is noted before its parts are copied, so that a cycle leads back to it.
        var copy = ShallowCopy(value);
        _copies[value] = copy;
        var isImmutable = plan.IsReadOnly;
        foreach (var field in plan.Fields)
        {
            var part = field.GetValue(value);
            var partCopy = Copy(part, depth + 1);
            isImmutable &= ReferenceEquals(part, partCopy);
            field.SetValue(copy, partCopy);
        }

        if (copy is Array items)
        {
            CopyItems(items, depth + 1);
        }

        var result = isImmutable ? value : copy;
        _copies[value] = result;
        return result;
    }

    private void CopyItems(Array items, int depth)
    {
        if (items.Length == 0 || CopyPlan.IsScalar(items.GetType().GetElementType()!))
        {
            return;
        }

        if (items.Rank > 1)
        {
            throw new NotCopyableException("an array of objects has several dimensions.");
        }

        for (var index = 0; index < items.Length; index++)
        {
            items.SetValue(Copy(items.GetValue(index), depth), index);
        }
    }

    // .NET Standard 2.0 has no ReferenceEqualityComparer.
    private sealed class ReferenceComparer : IEqualityComparer<object>
    {
        bool IEqualityComparer<object>.Equals(object? x, object? y) => ReferenceEquals(x, y);

        public int GetHashCode(object obj) => RuntimeHelpers.GetHashCode(obj);
    }
}
