using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Ficus.InProcess;

internal sealed class NotCopyableException(string message) : Exception(message);

/// <summary>
/// Copies a value field by field, so that what its owner does to it later cannot show in a comparison. It runs none of
/// the value's own code: a getter could load from a database, and a lazy sequence would be used up. What cannot change is
/// shared instead, since code may know such a value by its identity.
/// </summary>
internal sealed class DeepCopy : IEqualityComparer<object>
{
    private const int MaxBytes = 1 << 20;
    private const int BytesForObject = 50;
    private const int MaxDepth = 200;

    private static readonly Func<object, object> Shallow =
        (Func<object, object>)
            typeof(object)
                .GetMethod(nameof(MemberwiseClone), BindingFlags.Instance | BindingFlags.NonPublic)!
                .CreateDelegate(typeof(Func<object, object>));
    private static readonly ConcurrentDictionary<Type, Plan?> Plans = new();
    private static readonly Type[] Shared =
    [
        typeof(string),
        typeof(decimal),
        typeof(Uri),
        typeof(MemberInfo),
        typeof(IFormatProvider),
        typeof(TimeZoneInfo),
        typeof(DBNull),
        typeof(IEqualityComparer),
        typeof(IComparer),
    ];
    private static readonly Type[] Alive =
    [
        typeof(IDisposable),
        typeof(IAsyncDisposable),
        typeof(Delegate),
        typeof(IQueryable),
        typeof(IServiceProvider),
        typeof(IntPtr),
        typeof(Pointer),
        typeof(WeakReference),
    ];

    private readonly Dictionary<object, object> _copies;

    public DeepCopy() => _copies = new(this);

    /// <summary>Roughly what the copies so far hold.</summary>
    public long Bytes { get; private set; }

    /// <exception cref="NotCopyableException">It is too large, or holds something alive, such as a stream, a delegate or a query.</exception>
    public T Of<T>(T value) => (T)Copy(value, depth: 0)!;

    bool IEqualityComparer<object>.Equals(object? x, object? y) => ReferenceEquals(x, y);

    int IEqualityComparer<object>.GetHashCode(object obj) => RuntimeHelpers.GetHashCode(obj);

    /// <returns>Null if every value of the type can be shared.</returns>
    private static Plan? PlanFor(Type type)
    {
        const BindingFlags Own =
            BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;
        if (
            Alive.Any(alive => alive.IsAssignableFrom(type))
            || HashesByIdentity(type)
            || (!IsShared(type) && Lineage(type).Skip(1).Any(step => step.GetMethod("Finalize", Own) is not null))
        )
        {
            throw new NotCopyableException($"a {type.Name} cannot be copied.");
        }

        var fields = Lineage(type).SelectMany(step => step.GetFields(Own)).ToList();
        return IsShared(type)
            ? null
            : new(
                [.. fields.Where(field => !IsPlain(field.FieldType))],
                !type.IsArray && (type.IsValueType || fields.TrueForAll(field => field.IsInitOnly))
            );
    }

    private static bool IsPlain(Type type) =>
        (type.IsPrimitive && type != typeof(IntPtr))
        || type.IsEnum
        || type == typeof(string)
        || type == typeof(decimal)
        || type == typeof(DateTime)
        || type == typeof(Guid);

    private static bool IsShared(Type type) =>
        IsPlain(type)
        || Shared.Any(shared => shared.IsAssignableFrom(type))
        || (type.Assembly == typeof(object).Assembly && ArgumentsOf(type, typeof(IEqualityComparer<>)).Any());

    // Such a table would not find its own copied keys. Entities' collections are often these, but are only walked, so sets pass.
    private static bool HashesByIdentity(Type type) =>
        ArgumentsOf(type, typeof(IDictionary<,>))
            .Any(key =>
                key.IsClass
                && !IsShared(key)
                && key.GetMethod(nameof(GetHashCode), Type.EmptyTypes)!.DeclaringType == typeof(object)
                && key != typeof(object)
            );

    private static IEnumerable<Type> ArgumentsOf(Type type, Type face) =>
        type.GetInterfaces()
            .Where(own => own.IsGenericType && own.GetGenericTypeDefinition() == face)
            .Select(own => own.GenericTypeArguments[0]);

    private static IEnumerable<Type> Lineage(Type? type) => type is null ? [] : Lineage(type.BaseType).Append(type);

    private object? Copy(object? value, int depth)
    {
        if (value is null || Plans.GetOrAdd(value.GetType(), PlanFor) is not { } plan)
        {
            Bytes += 2L * ((value as string)?.Length ?? 0);
            return value;
        }

        if (_copies.TryGetValue(value, out var known))
        {
            return known;
        }

        Bytes +=
            BytesForObject
            + (
                value is not Array array ? 0
                : array.GetType().GetElementType()!.IsPrimitive ? Buffer.ByteLength(array)
                : 8L * array.Length
            );
        if (Bytes > MaxBytes || depth > MaxDepth)
        {
            throw new NotCopyableException(
                $"a value is larger than {MaxBytes >> 20} MB, or deeper than {MaxDepth} levels."
            );
        }

        var copy = _copies[value] = Shallow(value);
        var isFixed = plan.IsReadOnly;
        foreach (var field in plan.Fields)
        {
            var part = field.GetValue(value);
            var partCopy = Copy(part, depth + 1);
            isFixed &= ReferenceEquals(part, partCopy);
            field.SetValue(copy, partCopy);
        }

        for (
            var index = 0;
            copy is Array items && !IsPlain(items.GetType().GetElementType()!) && index < items.Length;
            index++
        )
        {
            items.SetValue(
                Copy(
                    items.Rank == 1
                        ? items.GetValue(index)
                        : throw new NotCopyableException("an array of objects has several dimensions."),
                    depth + 1
                ),
                index
            );
        }

        return _copies[value] = isFixed ? value : copy;
    }

    /// <summary>The fields that need copying in turn, and whether no field can be set.</summary>
    private sealed record Plan(FieldInfo[] Fields, bool IsReadOnly);
}
