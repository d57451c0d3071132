/**
 * Connects a Java simulation model to simeval or HeuristicLab.
 *
 * <p>A model that owns its main loop asks a {@link simeval.PollService} for solutions. A model that
 * is a function is handed to a {@link simeval.PushService}. An optimizer has its solutions scored
 * through a {@link simeval.Client}.
 *
 * <p>Nothing here throws a checked exception, because AnyLogic's code sections cannot declare one.
 * Warnings go to the {@code java.util.logging} logger {@code simeval}.
 */
package simeval;
