using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.ExceptionServices;

namespace Ficus.InProcess;

/// <summary>How a call ended: with a result, or with an exception.</summary>
internal readonly record struct Outcome(object? Result, Exception? Error);

/// <summary>
/// A method of a seam's interface. It hides whether the method is synchronous, or returns a task or a value task.
/// </summary>
internal sealed class SeamMethod
{
    private static readonly ConcurrentDictionary<MethodInfo, SeamMethod> Known = new();

    private readonly MethodInfo _method;
    private readonly TaskWatcher? _watch;

    private SeamMethod(MethodInfo method)
    {
        _method = method;
        Parameters = method.GetParameters();
        IsSafe =
            method.IsDefined(typeof(SafeToRunTwiceAttribute))
            || method.DeclaringType!.IsDefined(typeof(SafeToRunTwiceAttribute));
        _watch = WatcherFor(method.ReturnType);
    }

    /// <summary>Returns a task of the same type as the given one, which calls back before it completes.</summary>
    private delegate object TaskWatcher(object task, Action<Outcome> ended);

    public string Name => _method.Name;

    public ParameterInfo[] Parameters { get; }

    public bool IsSafe { get; }

    /// <summary>A proxy passes values as objects, which these cannot be.</summary>
    public static bool CannotBeProxied(MethodInfo method) =>
        method.ReturnType.IsByRef
        || method
            .GetParameters()
            .Select(parameter => parameter.ParameterType)
            .Append(method.ReturnType)
            .Select(type => type.IsByRef ? type.GetElementType()! : type)
            .Any(type =>
                type.IsPointer || type.CustomAttributes.Any(mark => mark.AttributeType.Name == "IsByRefLikeAttribute")
            );

    public static SeamMethod Of(MethodInfo method) => Known.GetOrAdd(method, known => new(known));

    /// <summary>
    /// Returns or throws as the method does. The callback comes first, before the caller can touch the result.
    /// </summary>
    public object? Invoke(Func<object> target, object?[] arguments, Action<Outcome> ended)
    {
        object? returned;
        try
        {
            returned = _method.Invoke(target(), arguments);
        }
        catch (Exception thrown)
        {
            // An implementation that cannot be made has failed too.
            var error = (thrown as TargetInvocationException)?.InnerException ?? thrown;
            ended(new(null, error));
            ExceptionDispatchInfo.Capture(error).Throw();
            throw;
        }

        if (_watch is not null && returned is not null)
        {
            return _watch(returned, ended);
        }

        ended(new(WithOutputs(returned, arguments), null));
        return returned;
    }

    /// <summary>A method with out or ref parameters has several results, which are compared by name.</summary>
    private object? WithOutputs(object? returned, object?[] arguments)
    {
        var outputs = Parameters.Where(parameter => parameter.ParameterType.IsByRef && !parameter.IsIn).ToList();
        if (outputs.Count == 0)
        {
            return returned;
        }

        var results = outputs.ToDictionary(output => output.Name!, output => arguments[output.Position]);
        results.Add("return", returned);
        return results;
    }

    /// <returns>Null if the method is synchronous.</returns>
    private static TaskWatcher? WatcherFor(Type returnType)
    {
        if (returnType == typeof(Task))
        {
            return (task, ended) => Watch((Task)task, ended);
        }

        if (returnType == typeof(ValueTask))
        {
            return (task, ended) => new ValueTask(Watch(((ValueTask)task).AsTask(), ended));
        }

        var definition = returnType.IsGenericType ? returnType.GetGenericTypeDefinition() : null;
        if (definition == typeof(Task<>))
        {
            return GenericWatcher(nameof(WatchTask), returnType);
        }

        return definition == typeof(ValueTask<>) ? GenericWatcher(nameof(WatchValueTask), returnType) : null;
    }

    private static TaskWatcher GenericWatcher(string methodName, Type returnType)
    {
        var generic = typeof(SeamMethod).GetMethod(methodName, BindingFlags.Static | BindingFlags.NonPublic)!;
        return (TaskWatcher)
            generic.MakeGenericMethod(returnType.GenericTypeArguments).CreateDelegate(typeof(TaskWatcher));
    }

    private static Task Watch(Task task, Action<Outcome> ended) =>
        After(task, () => ended(new(null, ErrorOf(task)))).Unwrap();

    private static Task<T> WatchTask<T>(object returned, Action<Outcome> ended)
    {
        var task = (Task<T>)returned;
        return After(task, () => ended(ErrorOf(task) is { } error ? new(null, error) : new(task.Result, null)))
            .Unwrap();
    }

    [System.Diagnostics.CodeAnalysis.SuppressMessage(
        "Performance",
        "CA1859",
        Justification = "It is called through a delegate that returns an object."
    )]
    private static object WatchValueTask<T>(object returned, Action<Outcome> ended) =>
        new ValueTask<T>(WatchTask<T>(((ValueTask<T>)returned).AsTask(), ended));

    // Unlike an await, this hands on the task's own exceptions and cancellation as they are.
    private static Task<T> After<T>(T task, Action action)
        where T : Task =>
        task.ContinueWith(
            _ =>
            {
                action();
                return task;
            },
            CancellationToken.None,
            TaskContinuationOptions.ExecuteSynchronously,
            TaskScheduler.Default
        );

    private static Exception? ErrorOf(Task task) =>
        task.IsCanceled ? new OperationCanceledException() : task.Exception?.InnerException;
}
