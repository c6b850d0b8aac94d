using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;

namespace Ficus.InProcess;

/// <summary>How <see cref="DeepCopy"/> copies the values of one type.</summary>
/// <param name="Fields">The fields whose values need copying in turn.</param>
/// <param name="IsReadOnly">Whether the value's own fields can never be set.</param>
internal sealed record CopyPlan(FieldInfo[] Fields, bool IsReadOnly)
{
    private const BindingFlags DeclaredMembers =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly ConcurrentDictionary<Type, CopyPlan?> Cache = new();
    private static readonly Type[] ImmutableTypes =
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

    // These lead to something that a copy cannot hold, such as a connection, a handle or code.
    private static readonly Type[] ResourceTypes =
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

    /// <returns>Null if the type is immutable, so that its values can be shared.</returns>
    /// <exception cref="NotCopyableException">Its values cannot be copied.</exception>
    public static CopyPlan? For(Type type) => Cache.GetOrAdd(type, Create);

    /// <summary>Whether a shallow copy of a field or an array of this type is already complete.</summary>
    public static bool IsScalar(Type type) =>
        (type.IsPrimitive && type != typeof(IntPtr))
        || type.IsEnum
        || type == typeof(string)
        || type == typeof(decimal)
        || type == typeof(DateTime)
        || type == typeof(Guid);

    private static CopyPlan? Create(Type type)
    {
        var isImmutable = IsImmutable(type);
        var holdsResource =
            ResourceTypes.Any(resource => resource.IsAssignableFrom(type)) || (!isImmutable && HasFinalizer(type));
        if (holdsResource || IsDictionaryKeyedByIdentity(type))
        {
            throw new NotCopyableException($"a {type.Name} cannot be copied.");
        }

        if (isImmutable)
        {
            return null;
        }

        var fields = BaseTypesAndSelf(type).SelectMany(level => level.GetFields(DeclaredMembers)).ToList();
        var isReadOnly = !type.IsArray && (type.IsValueType || fields.TrueForAll(field => field.IsInitOnly));
        return new([.. fields.Where(field => !IsScalar(field.FieldType))], isReadOnly);
    }

    private static bool IsImmutable(Type type) =>
        IsScalar(type) || ImmutableTypes.Any(immutable => immutable.IsAssignableFrom(type)) || IsBuiltInComparer(type);

    private static bool IsBuiltInComparer(Type type) =>
        type.Assembly == typeof(object).Assembly && FirstTypeArguments(type, typeof(IEqualityComparer<>)).Any();

    private static bool HasFinalizer(Type type) =>
        BaseTypesAndSelf(type).Skip(1).Any(level => level.GetMethod("Finalize", DeclaredMembers) is not null);

    // A copy of such a dictionary would not find its own copied keys. Sets have the same flaw but are allowed, since
    // entities often keep their children in one, and only ever enumerate it.
    private static bool IsDictionaryKeyedByIdentity(Type type) =>
        FirstTypeArguments(type, typeof(IDictionary<,>)).Any(HashesByIdentity);

    private static bool HashesByIdentity(Type key)
    {
        if (!key.IsClass || key == typeof(object) || IsImmutable(key))
        {
            return false;
        }

        return key.GetMethod(nameof(GetHashCode), Type.EmptyTypes)!.DeclaringType == typeof(object);
    }

    private static IEnumerable<Type> FirstTypeArguments(Type type, Type genericInterface) =>
        type.GetInterfaces()
            .Where(own => own.IsGenericType && own.GetGenericTypeDefinition() == genericInterface)
            .Select(own => own.GenericTypeArguments[0]);

    /// <summary>Starts with <see cref="object"/>.</summary>
    private static IEnumerable<Type> BaseTypesAndSelf(Type? type) =>
        type is null ? [] : BaseTypesAndSelf(type.BaseType).Append(type);
}
