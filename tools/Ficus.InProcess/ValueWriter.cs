using System.Collections.Specialized;
using System.Numerics;
using System.Reflection;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Ficus.InProcess;

/// <summary>
/// Writes values as JSON for comparing. It refuses a value whose state JSON would not show, since that would match
/// anything.
/// </summary>
internal sealed class ValueWriter(JsonSerializerOptions given)
{
    private readonly JsonSerializerOptions _options = new(given)
    {
        TypeInfoResolver = (given.TypeInfoResolver ?? new DefaultJsonTypeInfoResolver()).WithAddedModifier(
            RefuseHiddenState
        ),
        Converters = { new AsText<BigInteger>(), new AsText<StringBuilder>() },
    };

    /// <returns>
    /// Null if it is longer than the limit. A small graph can have very many paths, so writing stops there.
    /// </returns>
    public string? Write(object? value, int limit)
    {
        using var json = new BoundedStream(limit);
        try
        {
            JsonSerializer.Serialize(json, value, _options);
            return Encoding.UTF8.GetString(json.ToArray());
        }
        catch (InternalBufferOverflowException)
        {
            return null;
        }
    }

    private static void RefuseHiddenState(JsonTypeInfo info)
    {
        var type = info.Type;
        var hasOnlyHiddenState = HasOnlyHiddenState(info);

        // JSON would show the keys of a NameValueCollection, but not its values.
        var showsOnlyKeys =
            info.Kind == JsonTypeInfoKind.Enumerable && typeof(NameObjectCollectionBase).IsAssignableFrom(type);
        if ((hasOnlyHiddenState && !type.IsClass) || showsOnlyKeys)
        {
            throw Opaque(type);
        }

        if (info.Kind != JsonTypeInfoKind.Object || !type.IsClass)
        {
            return;
        }

        // A class is judged value by value, since a derived class may show its state.
        info.OnSerializing += value =>
        {
            if (hasOnlyHiddenState && value.GetType() == type)
            {
                throw Opaque(type);
            }
        };
        if (!type.IsSealed && info.PolymorphismOptions is null)
        {
            IncludeDerivedTypes(info);
        }
    }

    private static bool HasOnlyHiddenState(JsonTypeInfo info) =>
        info is { Kind: JsonTypeInfoKind.Object, Properties.Count: 0 }
        && (info.Type.IsInterface || info.Type.GetFields(BindingFlags.Instance | BindingFlags.NonPublic).Length > 0);

    /// <summary>
    /// By default a derived class is written as its base. This writes those of the same assembly in full. One from
    /// another assembly fails, and its call is skipped.
    /// </summary>
    private static void IncludeDerivedTypes(JsonTypeInfo info)
    {
        var type = info.Type;
        var known = new JsonPolymorphismOptions();
        foreach (var other in type.Assembly.GetTypes())
        {
            if (other.IsSubclassOf(type) && other is { IsAbstract: false, ContainsGenericParameters: false })
            {
                known.DerivedTypes.Add(new(other, other.FullName!));
            }
        }

        if (known.DerivedTypes.Count > 0)
        {
            info.PolymorphismOptions = known;
            return;
        }

        info.OnSerializing += value =>
        {
            if (value.GetType() != type)
            {
                throw Opaque(value.GetType());
            }
        };
    }

    private static NotCopyableException Opaque(Type type) =>
        new($"JSON would not show what a {type.Name} holds. Add a converter for it to the seam's Json.");

    private sealed class AsText<T> : JsonConverter<T>
    {
        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
            writer.WriteStringValue(FormattableString.Invariant($"{value}"));
    }

    private sealed class BoundedStream(int limit) : MemoryStream
    {
        public override void Write(byte[] buffer, int offset, int count)
        {
            if (Length + count > limit)
            {
                throw new InternalBufferOverflowException();
            }

            base.Write(buffer, offset, count);
        }
    }
}
